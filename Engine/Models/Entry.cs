namespace GpuSaddle.Models;

/// <summary>One observation, under the row and column numbers of the observations that hold it.</summary>
internal readonly record struct Entry(int Row, int Column, double Value, double Weight)
{
    public static IEnumerable<Entry> All(Observations data) =>
        Enumerable.Range(0, data.Rows.Count).SelectMany(row => InRow(data, row));

    public static IEnumerable<Entry> InRow(Observations data, int row)
    {
        for (int entry = data.Pattern.RowStarts[row]; entry < data.Pattern.RowStarts[row + 1]; entry++)
            yield return new(row, data.Pattern.ColumnIndices[entry], data.Values[entry], data.Weights?[entry] ?? 1);
    }
}
