using GpuSaddle.Data;

namespace GpuSaddle.Problems;

/// <summary>
/// The part of a table that a fit can learn from: the columns that vary, each in units of its own standard deviation
/// so that none swamps the others, and the rows that have a number in one of them.
/// </summary>
internal sealed class StandardisedTable
{
    private readonly double[,] _given;

    /// <summary>The place in the whole table of each row and column that is fitted.</summary>
    private readonly int[] _rows, _columns;

    private readonly (double Mean, double Deviation)[] _moments;

    public StandardisedTable(double[,] given)
    {
        _given = given;
        _moments = [.. AllColumns.Select(Moments)];
        EmptyColumns = [.. AllColumns.Where(j => double.IsNaN(_moments[j].Mean))];
        if (EmptyColumns.Length == _moments.Length)
            throw new InputException("The table has no numbers.");
        EmptyRows = [.. AllRows.Where(i => AllColumns.All(j => double.IsNaN(given[i, j])))];
        _columns = [.. AllColumns.Where(j => _moments[j].Deviation > 0)];
        _rows = [.. AllRows.Where(i => _columns.Any(j => !double.IsNaN(given[i, j])))];
        Cells = Grid.Of(_rows.Length, _columns.Length,
            (i, j) => (given[_rows[i], _columns[j]] - _moments[_columns[j]].Mean) / _moments[_columns[j]].Deviation);
    }

    /// <summary>What is fitted, with NaN in the gaps.</summary>
    public double[,] Cells { get; }

    public int[] EmptyRows { get; }

    public int[] EmptyColumns { get; }

    private IEnumerable<int> AllRows => Enumerable.Range(0, _given.GetLength(0));

    private IEnumerable<int> AllColumns => Enumerable.Range(0, _given.GetLength(1));

    /// <summary>The whole table in its own units, given a prediction for each of <see cref="Cells"/>.</summary>
    public double[,] Fill(Func<int, int, double> predict)
    {
        double[,] filled = Grid.Of(_given.GetLength(0), _moments.Length,
            (i, j) => double.IsNaN(_given[i, j]) ? _moments[j].Mean : _given[i, j]);
        for (int i = 0; i < _rows.Length; i++)
        {
            for (int j = 0; j < _columns.Length; j++)
            {
                if (double.IsNaN(Cells[i, j]))
                    filled[_rows[i], _columns[j]] += _moments[_columns[j]].Deviation * predict(i, j);
            }
        }

        int[] others = [.. AllColumns.Except(EmptyColumns)];
        foreach (int i in EmptyColumns.Length > 0 ? AllRows : [])
        {
            double mean = others.Average(j => filled[i, j]);
            Array.ForEach(EmptyColumns, j => filled[i, j] = mean);
        }

        return filled;
    }

    /// <summary>An error for each column of the whole table in its own units; null where none was measured.</summary>
    public double?[] InOwnUnits(Func<int, double?> error) => [.. AllColumns.Select(j =>
        Array.BinarySearch(_columns, j) is >= 0 and var at ? _moments[j].Deviation * error(at) : null)];

    private (double Mean, double Deviation) Moments(int column)
    {
        double[] values =
            [.. AllRows.Select(i => Grid.NumberOrGap(_given[i, column], i, column)).Where(double.IsFinite)];
        if (values.Length == 0)
            return (double.NaN, 0);
        if (values.Max(Math.Abs) > 1e150)
            throw new InputException("The table holds a number beyond 1e150. Rescale its column.");
        // Taken about one of the values, a constant column's mean is exactly that value.
        double mean = values[0] + values.Average(value => value - values[0]);
        return (mean, Math.Sqrt(values.Average(value => (value - mean) * (value - mean))));
    }
}
