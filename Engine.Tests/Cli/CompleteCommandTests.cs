using System.Text.RegularExpressions;
using GpuSaddle.Data;
using GpuSaddle.Tests.Fitting;
using MathNet.Numerics.Statistics;

namespace GpuSaddle.Tests.Cli;

/// <summary>What complete writes and promises, against the cells that were hidden from it.</summary>
public sealed class CompleteCommandTests : IDisposable
{
    private const int Rows = 500, Columns = 12;

    private readonly TempFolder _folder = new();
    private readonly double[,] _truth;
    private readonly (int I, int J)[] _gaps;
    private readonly string _table;

    public CompleteCommandTests()
    {
        var draws = new Draws(7);
        double[,] signal = draws.LowRank(Rows, Columns, 2);
        _truth = Grid.Of(Rows, Columns, (i, j) => Math.Round(10 * (j + 1) * (signal[i, j] + (0.3 * draws.Next()))));
        double[,] given = draws.Hide(_truth, 0.3);
        _gaps = [.. Draws.Dense(given).EnumerateIndexed().Where(cell => double.IsNaN(cell.Item3))
            .Select(cell => (cell.Item1, cell.Item2))];
        _table = _folder.Write("table.csv", string.Join(',', Enumerable.Range(0, Columns).Select(j => $"c{j}")) + "\n"
            + string.Concat(Draws.Dense(given).ToRowArrays().Select(row => string.Join(',', row) + "\n")));
    }

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void The_errors_that_it_promises_are_those_of_its_fills()
    {
        ToolRun run = Complete("--rank", "2").Succeeded();
        double[][] filled = Numbers(run.Output);
        double[] means = [.. Draws.Dense(_truth).EnumerateColumns().Select(column => column.Mean())];
        double[] deviations = [.. Draws.Dense(_truth).EnumerateColumns().Select(column => column.StandardDeviation())];
        double Said(string before) =>
            ExportedModel.Number(Regex.Match(run.Messages, before + @" (\d+(\.\d+)?)").Groups[1].Value);
        double Error(IEnumerable<(int I, int J)> gaps, Func<int, int, double> fill) =>
            gaps.Select(at => (fill(at.I, at.J) - _truth[at.I, at.J]) / deviations[at.J]).RootMeanSquare();

        Assert.Contains(
            $"Filled {_gaps.Length:N0} gaps in 500 rows and 12 columns, from a model of rank 2 ", run.Messages);
        Assert.Equal(1, Said("an error of") / Error(_gaps, (i, j) => filled[i][j]), 0.1);
        Assert.Equal(1, Said("means would give") / Error(_gaps, (_, j) => means[j]), 0.05);
        Assert.All(_gaps.GroupBy(at => at.J), column => Assert.Equal(
            1, Said($"c{column.Key}:") / deviations[column.Key] / Error(column, (i, j) => filled[i][j]), 0.25));
    }

    [Fact]
    public void Fills_are_whole_and_bounded_on_request()
    {
        string low = _folder.PathOf("low.csv"), high = _folder.PathOf("high.csv");
        ToolRun run = Complete("--round", "--interval", "0.8", "--low", low, "--high", high).Succeeded();
        var (lows, highs) = (Numbers(File.ReadAllText(low)), Numbers(File.ReadAllText(high)));
        double[][] filled = Numbers(run.Output);
        bool IsCovered(int i, int j) => lows[i][j] <= _truth[i, j] && _truth[i, j] <= highs[i][j];

        Assert.All(_gaps, at => Assert.InRange(filled[at.I][at.J], lows[at.I][at.J], highs[at.I][at.J]));
        Assert.DoesNotContain('.', run.Output);
        Assert.InRange(_gaps.Average(at => IsCovered(at.I, at.J) ? 1 : 0), 0.76, 0.85);
    }

    [Fact]
    public void It_names_the_models_that_the_fills_came_from()
    {
        var options = new FitOptions { Device = TestDevice.Current, Threads = 1 };
        string blended = _folder.Write("short.csv", string.Join('\n', File.ReadLines(_table).Take(40)));
        CompletedTable result = TableCompletion.Complete(blended, _folder.PathOf("out.csv"), options);

        Assert.InRange(result.CovarianceShare, 0.02, 0.98);
        Assert.Contains(
            $"a full covariance ({100 * result.CovarianceShare:F0}%) and a model of rank {result.Rank} "
            + $"and lambda {result.Lambda:G3}.",
            ToolRun.Of("complete", blended, "--device", ToolRun.Device, "--threads", "1").Succeeded().Messages);
        Assert.Contains("columns, from a full covariance.", Complete().Succeeded().Messages);
    }

    [Theory]
    [InlineData("--interval 0.9", "--low FILE")]
    [InlineData("--low low.csv", "needs --interval")]
    [InlineData("--interval 90 --low low.csv", "between 0 and 1")]
    [InlineData("--interval 0.9 --low -", "Two outputs")]
    public void Bounds_that_cannot_be_written_are_refused(string options, string words) =>
        Complete(options.Split(' ')).Refused(words);

    private static double[][] Numbers(string table) => [.. table.TrimEnd().Split('\n').Skip(1)
        .Select(line => Array.ConvertAll(line.Split(','), ExportedModel.Number))];

    private ToolRun Complete(params string[] options) =>
        ToolRun.Of(["complete", _table, "--device", ToolRun.Device, "--threads", "1", .. options]);
}
