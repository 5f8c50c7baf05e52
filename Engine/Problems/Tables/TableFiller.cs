using GpuSaddle.Data;

namespace GpuSaddle.Problems;

/// <summary>Turns a fit of standardised cells into the whole table's fills, bounds and errors, in its units.</summary>
/// <param name="table">The table.</param>
/// <param name="fit">Null if nothing was fitted, which leaves the columns' means.</param>
/// <param name="round">Whether a number gets no more decimals than the others in its column have.</param>
internal sealed class TableFiller(StandardisedTable table, TableFit? fit, bool round)
{
    /// <summary>The errors in a column need to be this many to say more than the whole table's do.</summary>
    private const int EnoughErrors = 10;

    private const int MostDecimals = 12;

    private readonly ColumnSummary[] _columns = table.Summaries;

    private readonly int?[] _decimals =
        [.. table.Summaries.Select((column, j) => round && column.Count > 0 ? Decimals(table.NumbersIn(j)) : null)];

    public TableFiller Rounding() => new(table, fit, round: true);

    public double[,] Values()
    {
        double[,] values = Fill(j => _columns[j].Mean, Predict);
        int[] others = [.. Enumerable.Range(0, _columns.Length).Except([.. table.EmptyColumns, .. table.IdColumns])];
        for (int i = 0; i < values.GetLength(0) && table.EmptyColumns.Length > 0; i++)
        {
            double mean = others.Select(j => values[i, j]).DefaultIfEmpty().Average();
            Array.ForEach(table.EmptyColumns, j => values[i, j] = mean);
        }

        return values;
    }

    public (double[,] Low, double[,] High) Bounds(double level)
    {
        double[] margins = fit is null ? [] : IntervalMargins.PerSpread(fit.Best.HeldOut, table.Columns.Length, level);
        // Where no model speaks, a gap is like any other of its column's numbers.
        double[] plain = [.. _columns.Select((column, j) => column.Count < 2 ? double.PositiveInfinity
            : IntervalMargins.Quantile([.. table.NumbersIn(j).Select(x => Math.Abs(x - column.Mean)).Order()], level))];
        double Walled(int j, double bound) => _columns[j].Clamp(bound, _columns[j].Walls);
        double[,] Bound(int sign) => Fill(
            j => Walled(j, _columns[j].Mean + (sign * plain[j])),
            (i, k) => Walled(table.Columns[k], Predict(i, k)
                + (sign * margins[k] * fit!.Best.Model.Spread(i, k) * _columns[table.Columns[k]].Deviation)));
        return (Bound(-1), Bound(1));
    }

    /// <summary>The held-out error in standard deviations, and in each fitted column's own units.</summary>
    public (double? Overall, double?[] Columns) Errors()
    {
        double?[] columns = new double?[_columns.Length];
        if (fit is null)
            return (null, columns);
        static double Rms(IEnumerable<double> errors) => Math.Sqrt(errors.Average(error => error * error));
        ILookup<int, double> errors = fit.Best.HeldOut.ToLookup(cell => cell.Column, ErrorOf);
        double overall = Rms(errors.SelectMany(column => column));
        foreach (var (k, j) in table.Columns.Index())
            columns[j] = _columns[j].Deviation * (errors[k].Count() < EnoughErrors ? overall : Rms(errors[k]));
        return (overall, columns);
    }

    /// <summary>The fewest decimals that write all these numbers; null if they need more than a few.</summary>
    private static int? Decimals(IEnumerable<double> numbers) => Enumerable.Range(0, MostDecimals + 1).Cast<int?>()
        .FirstOrDefault(decimals => numbers.All(x => Math.Round(x, decimals!.Value) == x));

    /// <summary>The table with its gaps filled.</summary>
    /// <param name="unfitted">The number for a column's gaps where no model speaks.</param>
    /// <param name="fitted">The number for a gap of the standardised cells, in its column's own units.</param>
    private double[,] Fill(Func<int, double> unfitted, Func<int, int, double> fitted)
    {
        double[] plain = [.. _columns.Select((_, j) => Rounded(j, unfitted(j)))];
        double[,] given = table.Given;
        double[,] filled =
            Grid.Of(given.GetLength(0), plain.Length, (i, j) => double.IsNaN(given[i, j]) ? plain[j] : given[i, j]);
        for (int i = 0; i < table.Rows.Length && fit is not null; i++)
        {
            for (int k = 0; k < table.Columns.Length; k++)
            {
                if (double.IsNaN(table.Cells[i, k]))
                    filled[table.Rows[i], table.Columns[k]] = Rounded(table.Columns[k], fitted(i, k));
            }
        }

        return filled;
    }

    private double Predict(int i, int k) => _columns[table.Columns[k]]
        .Clamp(InOwnUnits(table.Columns[k], fit!.Best.Model.Predict(i, k)), fit.Clips[k]);

    private double ErrorOf(HeldOutCell cell)
    {
        int j = table.Columns[cell.Column];
        double predicted = InOwnUnits(j, cell.Predicted);
        return cell.Error + ((Rounded(j, predicted) - predicted) / _columns[j].Deviation);
    }

    private double InOwnUnits(int j, double value) => _columns[j].Mean + (_columns[j].Deviation * value);

    // Adding zero turns −0 into 0.
    private double Rounded(int j, double value) => _decimals[j] is { } digits ? Math.Round(value, digits) + 0.0 : value;
}
