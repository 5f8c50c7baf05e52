using GpuSaddle.Data;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Fitting;

namespace GpuSaddle.Tests.Problems;

public class TableCompletionTests
{
    private const double Gap = double.NaN;

    private static readonly FitOptions Defaults = new() { Device = TestDevice.Current, Threads = 1 };

    [SkippableFact]
    public void Half_of_the_Tecator_spectra_is_filled_to_a_thousandth()
    {
        var table = NumberTable.Read(DataSource.Of(Needs.Data("tecator/matrix.csv")));
        double[,] truth = Grid.Of(table.Rows, table.Columns, (i, j) => table[i, j]);
        double[,] given = new Draws(1).Hide(truth, 0.5);
        double[,] filled = TableCompletion.Complete(given, Defaults).Values;
        Assert.InRange(GapError(given, filled, truth) / GapError(given, new double[240, 100], truth), 0, 1e-3);
    }

    [Theory]
    [InlineData(0, 1e-9)]
    [InlineData(0.1, 0.14)]
    [InlineData(1, 1.2)]
    public void The_error_is_near_the_noise_and_near_what_was_promised(double noise, double most)
    {
        var draws = new Draws(2);
        double[,] signal = draws.LowRank(120, 30, 3);
        double[,] truth = Grid.Of(120, 30, (i, j) => j + signal[i, j] + (noise * draws.Next()));
        double[,] given = draws.Hide(truth, 0.3);
        CompletedTable result = TableCompletion.Complete(given, Defaults);
        double error = GapError(given, result.Values, truth);
        double promised = Math.Sqrt(result.ColumnErrors.Average(column => column.Value * column.Value));
        Assert.InRange(error, 0, most);
        Assert.InRange(error, (0.8 * promised) - 1e-9, (1.2 * promised) + 1e-9);
        Assert.InRange(result.Rank, 3, 9);
        Assert.True(result.Error < 0.9 * result.BaselineError);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_long_table_is_filled_as_well_as_its_true_gaussian_would(bool isWide)
    {
        // Each draw is one level plus noise, all uniform with the variance 1/12.
        const int Draws = 53_000, Order = 20;
        var random = new Random(3);
        double[] levels = [.. Enumerable.Range(0, Draws).Select(_ => random.NextDouble() - 0.5)];
        double Cell(int draw, int place) => (place % 2 == 0 ? levels[draw] : -levels[draw]) + random.NextDouble();
        double[,] truth = isWide ? Grid.Of(Order, Draws, (i, j) => Cell(j, i)) : Grid.Of(Draws, Order, Cell);
        double[,] table =
            Grid.Of(truth.GetLength(0), truth.GetLength(1), (i, j) => (i + 3 * j) % 20 == 0 ? double.NaN : truth[i, j]);

        CompletedTable result = TableCompletion.Complete(table, new() { Threads = 1 });
        double squares = truth.Cast<double>().Zip(result.Values.Cast<double>(), (a, b) => (a - b) * (a - b)).Sum();
        // A wide table's columns are centred and scaled by 19 numbers each, which costs a little.
        Assert.InRange(Math.Sqrt(squares / result.Filled / ((1 + 1.0 / Order) / 12)), 0.98, isWide ? 1.07 : 1.02);
        Assert.Equal((1, null), (result.CovarianceShare, result.Lambda));
    }

    [Fact]
    public void Pure_noise_is_filled_no_worse_than_by_its_mean()
    {
        var draws = new Draws(3);
        double[,] truth = draws.Gaussian(100, 12), given = draws.Hide(truth, 0.3);
        double error = GapError(given, TableCompletion.Complete(given, Defaults).Values, truth);
        Assert.InRange(error / GapError(given, new double[100, 12], truth), 0.9, 1.03);
    }

    [Fact]
    public void A_columns_units_change_nothing_else()
    {
        var draws = new Draws(4);
        double[,] given = draws.Hide(draws.LowRank(40, 10, 2), 0.2);
        static double Convert(double value, int column) => (value + 50) * Math.Pow(100, column - 5);
        double[,] plain = TableCompletion.Complete(given, Defaults).Values;
        double[,] mixed = TableCompletion.Complete(Grid.Of(40, 10, (i, j) => Convert(given[i, j], j)), Defaults).Values;
        double[,] back = Grid.Of(40, 10, (i, j) => (mixed[i, j] / Math.Pow(100, j - 5)) - 50);
        Assert.InRange(GapError(given, back, plain), 0, 1e-6);
    }

    [Fact]
    public void A_given_rank_is_a_limit_and_is_enough_for_a_table_of_that_rank()
    {
        var draws = new Draws(5);
        double[,] truth = draws.LowRank(40, 20, 3), given = draws.Hide(truth, 0.3);
        Assert.Equal(2, TableCompletion.Complete(given, Defaults with { Rank = 2 }).Rank);
        double[,] filled = TableCompletion.Complete(given, Defaults with { Rank = 3 }).Values;
        Assert.InRange(GapError(given, filled, truth), 0, 1e-8);
    }

    [Fact]
    public void Empty_and_constant_columns_and_empty_rows_have_fallbacks()
    {
        CompletedTable result = TableCompletion.Complete(
            new[,] { { 1, 0.1, Gap }, { Gap, Gap, Gap }, { 3, Gap, Gap }, { 5, 0.1, Gap }, { Gap, 0.1, Gap } },
            Defaults);
        Assert.Equal((9, 3, 0.1, 1.55), (result.Filled, result.Values[1, 0], result.Values[2, 1], result.Values[2, 2]));
        Assert.Collection(result.Warnings,
            warning => Assert.Contains("column [*, 2]", warning), warning => Assert.Contains("row [1, *]", warning));
    }

    [Fact]
    public void Every_tiny_table_comes_back_finite_with_its_numbers_unchanged()
    {
        var draws = new Draws(6);
        for (int trial = 0; trial < 48; trial++)
        {
            double[,] given = draws.Hide(draws.Gaussian(1 + (trial % 4), 1 + (trial / 4 % 4)), trial / 16 * 0.25);
            given[0, 0] = 1;
            double[,] filled = TableCompletion.Complete(given, Defaults).Values;
            Assert.All(given.Cast<double>().Zip(filled.Cast<double>()), cell =>
                Assert.True(double.IsNaN(cell.First) ? Math.Abs(cell.Second) < 100 : cell.First == cell.Second));
        }
    }

    [Fact]
    public void A_search_that_is_cut_short_says_so_and_still_fills_the_gaps()
    {
        double[,] given = { { 1, 2 }, { 3, Gap }, { 5, 8 } };
        CompletedTable result = TableCompletion.Complete(given, Defaults, null, new CancellationToken(canceled: true));
        Assert.Equal((FitStatus.Cancelled, 5, null), (result.Status, result.Values[1, 1], result.Error));
        Assert.Equal(FitStatus.PassLimit, TableCompletion.Complete(given, Defaults with { MaxPasses = 9 }).Status);
    }

    [Fact]
    public void What_cannot_be_completed_is_refused()
    {
        static string Refusal(double cell, FitOptions options) =>
            Assert.Throws<InputException>(() => TableCompletion.Complete(new[,] { { cell } }, options)).Message;
        Assert.Contains("no numbers", Refusal(Gap, Defaults));
        Assert.Contains("[0, 0] is infinite", Refusal(double.PositiveInfinity, Defaults));
        Assert.Contains("Lambda does not apply", Refusal(1, Defaults with { Lambda = 1 }));
    }

    [Fact]
    public void The_tool_and_the_library_write_the_same_table_with_only_the_gaps_changed()
    {
        using var folder = new TempFolder();
        string input = ToolRun.Sample("table.csv");
        ToolRun run = ToolRun.Of("complete", input, "--device", "cpu", "--threads", "1").Succeeded();
        TableCompletion.Complete(input, folder.PathOf("out.csv"), Defaults with { Device = ComputeDevice.Cpu });
        Assert.Equal(run.Output, File.ReadAllText(folder.PathOf("out.csv")));
        Assert.All(File.ReadAllText(input).Split(',', '\n').SkipLast(1).Zip(run.Output.Split(',', '\n')), field =>
            Assert.True(field.First == "" ? field.Second != "" : field.First == field.Second));
        Assert.Contains("Expect an error of 0.1", run.Messages);
        Assert.Contains("  rain_mm: ", run.Messages);
    }

    [Fact]
    public void The_tool_names_an_empty_column_takes_numbers_as_labels_and_keeps_the_input()
    {
        using var folder = new TempFolder();
        string path = folder.Write("t.csv", "year,a,b\n2001,1.0,\n2002,3,\n");
        ToolRun run = ToolRun.Of("complete", path, "--row-labels").Succeeded();
        Assert.Equal("year,a,b\n2001,1.0,1\n2002,3,3\n", run.Output);
        Assert.Contains("warning: The column 'b' has no numbers", run.Messages);
        ToolRun.Of("complete", path, "-o", path).Refused("also an input");
    }

    /// <summary>The root mean square difference in the cells that were gaps.</summary>
    private static double GapError(double[,] given, double[,] filled, double[,] truth) => Math.Sqrt(
        Enumerable.Range(0, given.Length).Where(cell => double.IsNaN(given.Flat()[cell]))
            .Average(cell => Math.Pow(filled.Flat()[cell] - truth.Flat()[cell], 2)));
}
