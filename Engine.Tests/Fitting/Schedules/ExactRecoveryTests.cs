namespace GpuSaddle.Tests.Fitting;

public class ExactRecoveryTests
{
    private static readonly FitOptions Exact = new() { Exact = true, Device = TestDevice.Current, Threads = 1 };
    private static readonly ExactPlanted Easy = new(60, 50, rank: 3, share: 0.5);

    [Theory]
    [InlineData(200, 1, 0.1, 1)]
    [InlineData(200, 3, 0.15, 10)]
    [InlineData(300, 4, 0.08, 1e5)]
    [InlineData(200, 6, 0.24, 1e10)]
    [InlineData(300, 5, 0.066, 1e3)]
    [InlineData(80, 12, 0.7, 1)]
    public void RecoversTheWholeMatrix(int size, int rank, double share, double condition)
    {
        var planted = new ExactPlanted(size, size + 7, rank, share, condition);
        AssertRecovered(planted, MatrixCompletion.Fit(planted.Data, Exact with { Rank = rank }), rank);
    }

    [Theory]
    [InlineData(null, false)]
    [InlineData(null, true)]
    [InlineData(8, false)]
    public void FindsTheRank(int? most, bool auto)
    {
        for (int rank = 1; rank <= 5; rank++)
        {
            var planted = new ExactPlanted(90, 70, rank, 0.4, condition: 100, seed: rank);
            var options = Exact with { Rank = most, AutoRank = auto };
            AssertRecovered(planted, MatrixCompletion.Fit(planted.Data, options), rank);
        }
    }

    [Theory]
    [InlineData(1, 1, 1)]
    [InlineData(1, 6, 1)]
    [InlineData(4, 3, 2)]
    [InlineData(5, 5, 5)]
    public void FindsTheRankOfATinyFullMatrix(int rows, int columns, int rank)
    {
        var planted = new ExactPlanted(rows, columns, rank, share: 1);
        var options = Exact with { Rank = Math.Min(rows, columns) };
        AssertRecovered(planted, MatrixCompletion.Fit(planted.Data, options), rank);
    }

    [Fact]
    public void EndsOnThePapersObjectiveAndTest()
    {
        FitResult fit = MatrixCompletion.Fit(Easy.Data, Exact with { Initialization = Initialization.Zero });

        Assert.Equal(0, fit.Report.Lambda);
        Assert.Equal(3, fit.Report.Steps.NegativeCurvature);
        Assert.Equal(CertificateKind.SecondOrder, fit.Report.Certificate.Kind);
        Assert.Equal(0, fit.Report.Certificate.FailureProbability);
        Assert.InRange(fit.Report.Certificate.MinCurvature.Value, -1e-9, 0);
        Assert.InRange((fit.Model.Rows.Gram - fit.Model.Columns.Gram).FrobeniusNorm(), 0, 1e-11);
    }

    [Theory]
    [InlineData(1e-20, 1)]
    [InlineData(1e20, 1)]
    [InlineData(1, 1e-12)]
    [InlineData(1, 1e12)]
    public void DoesNotDependOnTheUnits(double scale, double weight)
    {
        FitResult plain = MatrixCompletion.Fit(Easy.Data, Exact);
        Observations data = Easy.With(cell => cell with { Value = scale * cell.Value, Weight = weight });
        FitResult fit = MatrixCompletion.Fit(data, Exact);

        Assert.Equal((FitStatus.Converged, 3), (fit.Report.Status, fit.Model.Rank));
        Assert.InRange(Easy.Error(fit.Model, scale), 0, 1e-10);
        Assert.InRange(fit.Report.Passes, 0.9 * plain.Report.Passes, 1.1 * plain.Report.Passes);
    }

    [Fact]
    public void WeighsTheCellsAndIgnoresThoseOfWeightZero()
    {
        var random = new Random(1);
        Observations data = Easy.With(cell => random.Next(10) == 0
            ? cell with { Value = 100, Weight = 0 }
            : cell with { Weight = Math.Pow(30, random.NextDouble()) });
        AssertRecovered(Easy, MatrixCompletion.Fit(data, Exact), 3);
    }

    [Fact]
    public void FitsAMatrixOfZeros()
    {
        FitResult fit = MatrixCompletion.Fit(Easy.With(cell => cell with { Value = 0 }), Exact);
        Assert.Equal((FitStatus.Converged, 0), (fit.Report.Status, fit.Model.Predict(1, 2).Value));
    }

    [Fact]
    public void RecoversOnIlgpu()
    {
        var planted = new ExactPlanted(12, 10, rank: 2, share: 0.85);
        var options = Exact with { Device = ComputeDevice.Parse("ilgpu-cpu"), Rank = 4, Tolerance = 1e-10 };
        AssertRecovered(planted, MatrixCompletion.Fit(planted.With(cell => cell with { Weight = 2 }), options), 2);
    }

    [Fact]
    public void StallsWhenTheRankIsTooLow()
    {
        FitReport report = MatrixCompletion.Fit(Easy.Data, Exact with { Rank = 2 }).Report;

        Assert.Equal(FitStatus.Stalled, report.Status);
        Assert.Contains("The rank may be above 2", Assert.Single(report.Warnings));
        Assert.InRange(report.Passes, 1, 500);
    }

    [Theory]
    [InlineData(3, 1e-3)]
    [InlineData(null, 1e-3)]
    [InlineData(null, 1e-7)]
    public void StallsOnNoiseWithoutFittingIt(int? rank, double noise)
    {
        var random = new Random(1);
        Observations data = Easy.With(cell => cell with { Value = cell.Value + (noise * (random.NextDouble() - 0.5)) });
        FitResult fit = MatrixCompletion.Fit(data, Exact with { Rank = rank });

        Assert.Equal((FitStatus.Stalled, 3), (fit.Report.Status, fit.Model.Rank));
        Assert.Contains("rounded or noisy", Assert.Single(fit.Report.Warnings));
        Assert.InRange(Easy.Error(fit.Model), 0, noise);
        Assert.InRange(fit.Report.Passes, 1, 5000);
    }

    [Fact]
    public void AcceptsRoundedValuesWithinTheTolerance()
    {
        Observations data = Easy.With(cell => cell with { Value = Math.Round(cell.Value, 6) });
        FitResult fit = MatrixCompletion.Fit(data, Exact with { Tolerance = 1e-5 });

        Assert.Equal((FitStatus.Converged, 3), (fit.Report.Status, fit.Model.Rank));
        Assert.InRange(Easy.Error(fit.Model), 1e-8, 1e-4);
    }

    [Fact]
    public void StallsOnAToleranceBelowRoundOff()
    {
        FitResult fit = MatrixCompletion.Fit(Easy.Data, Exact with { Tolerance = 1e-20 });

        Assert.Equal((FitStatus.Stalled, 3), (fit.Report.Status, fit.Model.Rank));
        Assert.Contains("round-off", Assert.Single(fit.Report.Warnings));
    }

    [Theory]
    [InlineData(5)]
    [InlineData(null)]
    public void NeverPassesOffAGuessFromTooFewSamples(int? rank)
    {
        var planted = new ExactPlanted(30, 30, rank: 5, share: 0.25);
        FitReport report = MatrixCompletion.Fit(planted.Data, Exact with { Rank = rank }).Report;
        Assert.Contains(report.Warnings, warning => warning.Contains(rank is null ? "too few" : "degrees of freedom"));
    }

    [Fact]
    public void WarnsOfARowWithFewerSamplesThanTheRank()
    {
        int seen = 0;
        Observations data = Easy.With(cell => cell.Row == "7" && ++seen > 2 ? cell with { Weight = 0 } : cell);
        FitReport report = MatrixCompletion.Fit(data, Exact).Report;

        Assert.Equal((FitStatus.Converged, 3), (report.Status, report.Rank));
        Assert.Contains("In 1 row and 0 columns", Assert.Single(report.Warnings));
    }

    [Fact]
    public void WarnsOfAComponentThatServesOneRow()
    {
        var random = new Random(1);
        Observations data = Easy.With(cell => cell.Row == "7" ? cell with { Value = random.NextDouble() } : cell);
        FitReport report = MatrixCompletion.Fit(data, Exact).Report;

        Assert.Equal(4, report.Rank);
        Assert.Contains("all miss one of the model's components", Assert.Single(report.Warnings));
    }

    [Fact]
    public void KeepsToEveryPassLimit()
    {
        for (int limit = 1; limit <= 70; limit++)
        {
            FitResult fit = MatrixCompletion.Fit(Easy.Data, Exact with { MaxPasses = limit });
            Assert.InRange(fit.Report.Passes, 1, limit);
            AssertCutShort(fit, FitStatus.PassLimit);
        }
    }

    [Fact]
    public void StopsWhereverItIsCancelled()
    {
        for (int index = 0; index < 60; index++)
        {
            using var source = new CancellationTokenSource();
            FitResult fit = MatrixCompletion.Fit(Easy.Data, Exact, new Canceller(source, index), source.Token);
            AssertCutShort(fit, FitStatus.Cancelled);
        }
    }

    [Fact]
    public void KeepsToTheTimeLimit() => AssertCutShort(
        MatrixCompletion.Fit(Easy.Data, Exact with { TimeLimit = TimeSpan.FromTicks(1) }), FitStatus.TimeLimit);

    [Fact]
    public void ContinuesFromAModel()
    {
        FitResult cold = MatrixCompletion.Fit(Easy.Data, Exact);
        FitResult rough = MatrixCompletion.Fit(Easy.Data, Exact with { Tolerance = 1e-9 });
        FitResult warm = MatrixCompletion.Fit(Easy.Data, Exact with { WarmStart = rough.Model });

        AssertRecovered(Easy, warm, 3);
        Assert.InRange(warm.Report.Passes, 1, cold.Report.Passes / 2);
    }

    [Fact]
    public void DropsWhatAWarmStartDoesNotNeed()
    {
        Model other = MatrixCompletion.Fit(new ExactPlanted(60, 50, rank: 6, share: 0.6, seed: 2).Data, Exact).Model;
        AssertRecovered(Easy, MatrixCompletion.Fit(Easy.Data, Exact with { WarmStart = other }), 3);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(30)]
    [InlineData(100)]
    public void ResumesFromACheckpoint(int passes)
    {
        using var folder = new TempFolder();
        var options = Exact with { Checkpoint = folder.PathOf("state.npz"), Resume = true };
        FitResult first = MatrixCompletion.Fit(Easy.Data, options with { MaxPasses = passes });

        Assert.Equal(FitStatus.PassLimit, first.Report.Status);
        AssertRecovered(Easy, MatrixCompletion.Fit(Easy.Data, options), 3);
    }

    private static void AssertRecovered(ExactPlanted planted, FitResult fit, int rank)
    {
        Assert.Equal((FitStatus.Converged, rank), (fit.Report.Status, fit.Model.Rank));
        Assert.InRange(planted.Error(fit.Model), 0, 1e-8);
        Assert.Empty(fit.Report.Warnings);
    }

    /// <summary>The history's last row must be G at the model, worked out here from its definition.</summary>
    private static void AssertCutShort(FitResult fit, FitStatus status)
    {
        Model model = fit.Model;
        double loss = Easy.Cells.Sum(cell => Math.Pow(model.Predict(cell.Row, cell.Column).Value - cell.Value, 2)) / 2;
        double ridge = fit.Report.Lambda.Value * (model.Rows.Gram + model.Columns.Gram).Trace() / 2;

        Assert.Equal((status, CertificateKind.None), (fit.Report.Status, fit.Report.Certificate.Kind));
        Assert.Equal(1, fit.Report.History[^1].Objective / (loss + ridge), 1e-9);
    }

    private sealed class Canceller(CancellationTokenSource source, int index) : IProgress<Iteration>
    {
        public void Report(Iteration value)
        {
            if (value.Index == index)
                source.Cancel();
        }
    }
}
