using System.Globalization;

namespace GpuSaddle.Benchmarks.Peers;

/// <summary>
/// A file of integer row, integer column and value, with tabs between: the one form that every peer reads.
/// </summary>
internal sealed record Triples(int[] Rows, int[] Columns, float[] Values)
{
    public int Count => Values.Length;

    public int RowCount { get; } = Rows.Max() + 1;

    public int ColumnCount { get; } = Columns.Max() + 1;

    public float Least { get; } = Values.Min();

    public float Greatest { get; } = Values.Max();

    public static Triples Read(string path)
    {
        List<int> rows = [], columns = [];
        List<float> values = [];
        foreach (string line in File.ReadLines(path))
        {
            string[] fields = line.Split('\t');
            rows.Add(int.Parse(fields[0], CultureInfo.InvariantCulture));
            columns.Add(int.Parse(fields[1], CultureInfo.InvariantCulture));
            values.Add(float.Parse(fields[2], CultureInfo.InvariantCulture));
        }
        return new([.. rows], [.. columns], [.. values]);
    }

    public Observations Observe() => Observations.From<int, int, float>(Rows, Columns, Values);

    /// <summary>The same entries with ids renumbered from zero, so that no row or column is empty.</summary>
    public Triples Compact() => new(Renumber(Rows), Renumber(Columns), Values);

    /// <summary>
    /// Scores every contestant: predictions are clipped to the training range, and unknown ids count.
    /// </summary>
    public double Rmse(Func<int, int, double> predict, Triples training)
    {
        double squares = 0;
        for (int k = 0; k < Count; k++)
        {
            double error = Math.Clamp(predict(Rows[k], Columns[k]), training.Least, training.Greatest) - Values[k];
            squares += error * error;
        }
        return Math.Sqrt(squares / Count);
    }

    private static int[] Renumber(int[] ids)
    {
        var numbers = ids.Distinct().Index().ToDictionary(pair => pair.Item, pair => pair.Index);
        return [.. ids.Select(id => numbers[id])];
    }
}
