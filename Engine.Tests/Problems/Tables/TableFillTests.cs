using GpuSaddle.Data;
using GpuSaddle.Problems;
using GpuSaddle.Tests.Fitting;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Problems;

/// <summary>Tables that are not of low rank, and what is made of the fills: ranges, rounding and intervals.</summary>
public class TableFillTests
{
    private static readonly FitOptions Defaults = new() { Device = TestDevice.Current, Threads = 1 };

    /// <summary>Each column is 0.8 of the one before, plus noise: a covariance of full rank.</summary>
    private static Matrix<double> Chain(int columns) =>
        Matrix<double>.Build.Dense(columns, columns, (j, k) => Math.Pow(0.8, Math.Abs(j - k)));

    private static double[,] ChainRows(Draws draws, int rows, int columns) =>
        Draws.Dense(draws.Gaussian(rows, columns)).TransposeAndMultiply(Chain(columns).Cholesky().Factor).ToArray();

    private static (int I, int J)[] Gaps(double[,] given) => [.. Draws.Dense(given).EnumerateIndexed()
        .Where(cell => double.IsNaN(cell.Item3)).Select(cell => (cell.Item1, cell.Item2))];

    private static double Error(double[,] given, double[,] filled, double[,] truth) =>
        Math.Sqrt(Gaps(given).Average(at => Math.Pow(filled[at.I, at.J] - truth[at.I, at.J], 2)));

    [Fact]
    public void A_table_of_full_rank_is_filled_nearly_as_well_as_by_its_true_covariance()
    {
        var draws = new Draws(1);
        double[,] truth = ChainRows(draws, 800, 10), given = draws.Hide(truth, 0.3);
        Matrix<double> chain = Chain(10);
        double[,] ideal = Grid.Of(800, 10, (i, j) =>
        {
            int[] seen = [.. Enumerable.Range(0, 10).Where(k => !double.IsNaN(given[i, k]))];
            var among = Matrix<double>.Build.Dense(seen.Length, seen.Length, (a, b) => chain[seen[a], seen[b]]);
            var weights = among.Solve(Vector<double>.Build.Dense(seen.Length, a => chain[seen[a], j]));
            return seen.Index().Sum(k => weights[k.Index] * given[i, k.Item]);
        });
        CompletedTable result = TableCompletion.Complete(given, Defaults);

        Assert.InRange(Error(given, result.Values, truth) / Error(given, ideal, truth), 0.99, 1.025);
        Assert.InRange(result.CovarianceShare, 0.7, 1);
        Assert.InRange(result.BaselineError.Value, 0.95, 1.05);
    }

    [Fact]
    public void A_wide_table_with_few_gaps_does_not_flatter_its_error()
    {
        var draws = new Draws(2);
        double[,] truth = draws.Gaussian(12, 400), given = draws.Hide(truth, 0.02);
        CompletedTable result = TableCompletion.Complete(given, Defaults);

        Assert.InRange(result.Error.Value / result.BaselineError.Value, 0.98, 1.02);
    }

    [Fact]
    public void Pixels_stay_in_their_range_and_are_whole_on_request()
    {
        var draws = new Draws(4);
        double[,] signal = draws.LowRank(300, 12, 2, size: 12);
        double[,] truth =
            Grid.Of(300, 12, (i, j) => Math.Clamp(Math.Round(8 + signal[i, j]), 0, 16) / (j == 0 ? 4 : 1));
        double[,] given = draws.Hide(truth, 0.3);
        CompletedTable plain = TableCompletion.Complete(given, Defaults), rounded = plain.Rounded();
        var (low, high) = rounded.Interval(0.9);

        Assert.Contains(Gaps(given), at => at.J > 0 && !double.IsInteger(plain.Values[at.I, at.J]));
        Assert.All(Gaps(given), at =>
        {
            Assert.InRange(plain.Values[at.I, at.J], 0, at.J == 0 ? 4 : 16);
            Assert.Equal(Math.Round(plain.Values[at.I, at.J], at.J == 0 ? 2 : 0), rounded.Values[at.I, at.J]);
            Assert.InRange(low[at.I, at.J], 0, rounded.Values[at.I, at.J]);
            Assert.InRange(high[at.I, at.J], rounded.Values[at.I, at.J], 16);
        });
        Assert.NotEqual(plain.Error, rounded.Error);
    }

    [Fact]
    public void A_fill_leaves_the_range_where_held_out_cells_show_that_it_may()
    {
        double[,] line = Grid.Of(30, 4, (i, j) => (j + 1) * (i + 0.5) + j);
        line[29, 3] = double.NaN;
        Assert.Equal(121, TableCompletion.Complete(line, Defaults).Values[29, 3], 1e-3);
    }

    [Theory]
    [InlineData(1, false)]
    [InlineData(9, true)]
    public void The_end_of_a_long_tail_holds_only_on_clear_evidence(int overshoots, bool holds)
    {
        // Both columns reach 50: the first in even steps, and the second by one outlier.
        var columns = ColumnSummary.Of(Grid.Of(51, 2, (i, j) => j == 0 || i == 50 ? i : i / 50.0));
        HeldOutCell[] heldOut = [.. Enumerable.Repeat(new HeldOutCell(0, 1, Truth: 40, Predicted: 60, 1), overshoots)];

        Assert.Equal([true, holds], Clipping.Choose(heldOut, [columns], columns).Select(ends => ends.Above));
    }

    [Theory]
    [InlineData(0.5, null)]
    [InlineData(0.9, null)]
    [InlineData(0.9, 3)]
    public void Intervals_cover_their_share_and_widen_for_rows_with_few_numbers(double level, int? rank)
    {
        var draws = new Draws(5);
        double[,] rows = ChainRows(draws, 900, 10), truth = Grid.Of(900, 10, (i, j) => rows[i, j] * Math.Pow(3, j));
        double[,] given = draws.Hide(truth, 0.3);
        given.Row(0)[1..].Fill(double.NaN);
        given.Row(1).Fill(double.NaN);
        truth.Row(2)[..9].CopyTo(given.Row(2));
        (given[0, 0], given[2, 9]) = (0, double.NaN);
        var (low, high) = TableCompletion.Complete(given, Defaults with { Rank = rank }).Interval(level);
        double covered = Gaps(given)
            .Average(at => low[at.I, at.J] <= truth[at.I, at.J] && truth[at.I, at.J] <= high[at.I, at.J] ? 1 : 0);

        Assert.InRange(covered, level - 0.04, level + 0.04);
        Assert.All([0, 1], i => Assert.True(high[i, 9] - low[i, 9] > 1.1 * (high[2, 9] - low[2, 9])));
        Assert.Equal((truth[2, 0], truth[2, 0]), (low[2, 0], high[2, 0]));
    }

    [Fact]
    public void An_interval_needs_a_level_and_some_numbers()
    {
        CompletedTable result = TableCompletion.Complete(new[,] { { 1, double.NaN }, { 2, double.NaN } }, Defaults);
        var (low, high) = result.Interval(0.9);

        Assert.Equal((double.NegativeInfinity, double.PositiveInfinity), (low[0, 1], high[0, 1]));
        Assert.Contains("between 0 and 1", Assert.Throws<InputException>(() => result.Interval(90)).Message);
        Assert.Contains("array", Assert.Throws<InputException>(() => result.Save("out.csv", low)).Message);
    }

    [Fact]
    public void Columns_of_ids_change_no_fill()
    {
        var draws = new Draws(6);
        double[,] given = draws.Hide(ChainRows(draws, 40, 4), 0.1);
        using var folder = new TempFolder();
        var lines = Enumerable.Range(0, 40).Select(i =>
            string.Concat(given.Row(i).ToArray().Select(x => FormattableString.Invariant($"{x},")))
            + $"{i + 1},{(i == 5 ? "" : 7 * i % 40)}\n");
        string path = folder.Write("t.csv", "a,b,c,d,n,PassengerId\n" + string.Concat(lines));
        CompletedTable result = TableCompletion.Complete(path, folder.PathOf("out.csv"), Defaults);

        Assert.Equal(TableCompletion.Complete(given, Defaults).Values, Grid.Of(40, 4, (i, j) => result.Values[i, j]));
        Assert.Equal((Gaps(given).Length, null), (result.Filled, result.ColumnErrors[4]));
        Assert.Contains("column 'n'", Assert.Single(result.Warnings));
    }

    [Fact]
    public void A_rounded_table_is_saved_as_it_was_typed()
    {
        using var folder = new TempFolder();
        string path = folder.Write("t.csv", "name;count\na;1\nb;\nc;2\nd;2\n"), copy = folder.PathOf("out.csv");
        CompletedTable result = TableCompletion.Complete(path, copy, Defaults).Rounded();
        result.Save(copy, result.Values);

        Assert.Equal("name;count\na;1\nb;2\nc;2\nd;2\n", File.ReadAllText(copy));
        Assert.Contains("also an input", Assert.Throws<InputException>(() => result.Save(path, result.Values)).Message);
        Assert.Contains("4 rows", Assert.Throws<InputException>(() => result.Save(copy, new double[1, 1])).Message);
    }
}
