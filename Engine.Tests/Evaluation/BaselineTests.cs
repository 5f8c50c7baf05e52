using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Models;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Evaluating;

/// <summary>What a model file says of its fit: the baselines, the status and the names of the columns.</summary>
public sealed class BaselineTests : IDisposable
{
    private static readonly ModelParts Old = MadeUp.Of([[1], [-1]], [[5], [4]]).Parts;

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void Biases_alone_come_close_to_the_best_that_knows_the_true_variances()
    {
        const double Noise = 1, Spread = 0.5;
        var random = new Random(1);
        double Draw(double deviation) => Normal.Sample(random, 0, deviation);
        double[] truth = [.. Enumerable.Range(0, 400).Select(_ => Draw(Spread))];
        (int Row, int Column, double Value)[] cells =
        [
            .. from i in Enumerable.Range(0, 200)
               from j in Enumerable.Range(200, 200)
               where random.NextDouble() < 0.05
               select (i, j, 3 + truth[i] + truth[j] + Draw(Noise)),
        ];
        Observations data = MadeUp.Cells(cells.Select(cell => ($"{cell.Row}", $"{cell.Column}", cell.Value)));

        Baseline baseline = BaselineFit.Of(
            new(data, LossFunction.For(Loss.Squared, null), Team.Solo, centre: true, rescale: true), Team.Solo, 1);

        double mean = cells.Average(cell => cell.Value);
        var design = CreateMatrix.Dense(
            cells.Length, truth.Length, (e, k) => k == cells[e].Row || k == cells[e].Column ? 1.0 : 0);
        var normal = design.TransposeThisAndMultiply(design);
        normal.SetDiagonal(normal.Diagonal() + (Noise * Noise / (Spread * Spread)));
        var best = normal.Cholesky().Solve(design.TransposeThisAndMultiply(
            CreateVector.Dense(cells.Length, e => cells[e].Value - mean)));
        Assert.Equal(mean, baseline.Mean, 1e-12);
        Assert.InRange(cells.Average(cell => Math.Abs(mean + best[cell.Row] + best[cell.Column] - baseline.WithBiases(
            data.Rows.IndexOf($"{cell.Row}"), data.Columns.IndexOf($"{cell.Column}")))), 0, 0.04);
    }

    [Fact]
    public void Threads_share_the_baselines_rows_without_changing_it()
    {
        var random = new Random(2);
        Observations data = MadeUp.Cells(
            from i in Enumerable.Range(0, 300)
            from j in Enumerable.Range(0, 1 + (i % 20))
            select ($"{i}", $"{j}", (i % 3) + (j % 4) + random.NextDouble()));
        EncodedCells cells = new(data, LossFunction.For(Loss.Squared, null), Team.Solo, centre: true, rescale: true);

        Baseline one = BaselineFit.Of(cells, Team.Solo, threads: 1);
        Baseline five = BaselineFit.Of(cells, Team.Solo, threads: 5);
        Assert.All(Enumerable.Range(0, 300),
            row => Assert.Equal(one.WithBiases(row, row % 20), five.WithBiases(row, row % 20), 1e-6));
    }

    [Fact]
    public void The_baselines_are_scored_and_named()
    {
        string model = Save(Old with { Baseline = new(2, [1, 0], [0, 0.5f]) });

        // The values are 5 and 1. The mean is 2, and with biases it predicts 3.5 and 2.
        Assert.Contains("1.5 (always predicting the mean: 2; biases alone: 1.25)", Evaluate(model).Output);
        var json = Evaluate(model, "--json").Json;
        Assert.Equal(2, json.GetProperty("trainingMean").GetDouble());
        Assert.Equal(Math.Sqrt(5), json.GetProperty("baseline").GetProperty("rmse").GetDouble());
        Assert.Equal(1.25, json.GetProperty("biasesOnly").GetProperty("mae").GetDouble());
    }

    [Fact]
    public void An_old_file_has_no_status_and_its_offset_is_not_called_the_mean()
    {
        ToolRun run = Evaluate(Save(Old));

        Assert.Null(Model.Load(Save(Old)).Status);
        Assert.DoesNotContain("mean", run.Output);
        Assert.DoesNotContain("warning", run.Messages);
    }

    [Theory]
    [InlineData(FitStatus.Cancelled, true)]
    [InlineData(FitStatus.TimeLimit, true)]
    [InlineData(FitStatus.PassLimit, true)]
    [InlineData(FitStatus.Converged, false)]
    public void Every_command_warns_of_an_unfinished_fit(FitStatus status, bool warns)
    {
        string model = Save(Old with { Status = status });
        ToolRun[] runs =
        [
            Evaluate(model), ToolRun.Of("predict", model, _folder.PathOf("test.csv")),
            ToolRun.Of("recommend", model, "--all"), ToolRun.Of("similar", model, "--item", "i0"),
            ToolRun.Of("export", model, "-o", _folder.Root),
        ];

        Assert.Equal(status, Model.Load(model).Status);
        Assert.All(runs, run => Assert.Equal(warns, run.Succeeded().Messages.Contains("warning: The model's fit")));
    }

    [Fact]
    public void What_release_1_passes_over_is_kept_in_format_1()
    {
        Model model = Model.Load(Save(Old with { ColumnNames = ["who", "what"], Baseline = new(2, [1, 0], [0, 1]) }));

        Assert.Equal(["who", "what"], model.Parts.ColumnNames);
        Assert.Equal(1, BlendTests.VersionOf(model));
    }

    private string Save(ModelParts parts)
    {
        new Model(parts).Save(_folder.PathOf("model.npz"));
        return _folder.PathOf("model.npz");
    }

    private ToolRun Evaluate(string model, params string[] more)
    {
        File.WriteAllText(_folder.PathOf("test.csv"), "user,item,rating\nu0,i1,5\nstranger,i0,1\n");
        return ToolRun.Of(["evaluate", model, _folder.PathOf("test.csv"), "--top", "0", .. more]).Succeeded();
    }
}
