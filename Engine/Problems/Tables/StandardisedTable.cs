using GpuSaddle.Data;

namespace GpuSaddle.Problems;

/// <summary>
/// The part of a table that a fit can learn from: the columns that vary and are not ids, each in units of its own
/// standard deviation so that none swamps the others, and the rows that have a number in one of them.
/// </summary>
internal sealed class StandardisedTable
{
    private const double Greatest = 1e150;

    /// <summary>Fewer rows than this may count up by chance.</summary>
    private const int LeastNumbered = 20;

    public StandardisedTable(double[,] given)
    {
        (Given, Summaries) = (given, ColumnSummary.Of(given));
        int[] all = [.. Enumerable.Range(0, Summaries.Length)];
        EmptyColumns = [.. all.Where(j => Summaries[j].Count == 0)];
        if (EmptyColumns.Length == all.Length)
            throw new InputException("The table has no numbers.");
        if (Summaries.Any(column => column.Count > 0 && Math.Max(-column.Low, column.High) > Greatest))
            throw new InputException("The table holds a number beyond 1e150. Rescale its column.");
        int[] varying = [.. all.Where(j => Summaries[j].Deviation > 0)];
        IdColumns = [.. varying.Where(NumbersRows)];
        Columns = [.. varying.Except(IdColumns)];
        int[] RowsWith(int[] columns, bool numbers) => [.. Enumerable.Range(0, given.GetLength(0))
            .Where(i => Array.Exists(columns, j => !double.IsNaN(given[i, j])) == numbers)];
        (Rows, EmptyRows) = (RowsWith(Columns, true), RowsWith([.. all.Except(IdColumns)], false));
        double[] deviations = [.. Columns.Select(j => Summaries[j].Deviation)];
        Cells = Grid.Of(Rows.Length, Columns.Length,
            (i, j) => (given[Rows[i], Columns[j]] - Summaries[Columns[j]].Mean) / deviations[j]);
    }

    public double[,] Given { get; }

    /// <summary>One for each column of the whole table.</summary>
    public ColumnSummary[] Summaries { get; }

    /// <summary>What is fitted, with NaN in the gaps.</summary>
    public double[,] Cells { get; }

    /// <summary>The place in the whole table of each row of <see cref="Cells"/>.</summary>
    public int[] Rows { get; }

    /// <summary>The place in the whole table of each column of <see cref="Cells"/>.</summary>
    public int[] Columns { get; }

    public int[] EmptyRows { get; }

    public int[] EmptyColumns { get; }

    /// <summary>Those that number the rows. A file's reader has already set aside those named as ids.</summary>
    public int[] IdColumns { get; }

    /// <summary>The numbers that a column of the whole table was given.</summary>
    public IEnumerable<double> NumbersIn(int column) =>
        Enumerable.Range(0, Given.GetLength(0)).Select(i => Given[i, column]).Where(double.IsFinite);

    /// <summary>Whether a column counts the rows, from 0 or from 1.</summary>
    private bool NumbersRows(int column) => Summaries[column] is { Count: >= LeastNumbered, Low: 0 or 1 } summary
        && summary.Count == Given.GetLength(0) && NumbersIn(column).Index().All(x => x.Item == summary.Low + x.Index);
}
