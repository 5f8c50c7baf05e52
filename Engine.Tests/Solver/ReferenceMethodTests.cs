using GpuSaddle.Tests.Objectives;

namespace GpuSaddle.Tests.Solver;

public sealed class ReferenceMethodTests
{
    private static readonly DenseProblem Planted = DenseProblem.Planted(40, 30, [20, 15, 10], observed: 0.5);

    [Theory]
    [InlineData(Initialization.Random, Oracle.Lanczos)]
    [InlineData(Initialization.Zero, Oracle.Lanczos)]
    [InlineData(Initialization.Zero, Oracle.Dense)]
    public void RecoversAPlantedMatrix(Initialization start, Oracle oracle)
    {
        FitResult fit = Fit(Planted, options => options with { Initialization = start, Oracle = oracle });
        var dense = new DenseModel(Planted, fit.Model);

        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.Equal(CertificateKind.SecondOrder, fit.Report.Certificate.Kind);
        Assert.InRange((dense.Product - Planted.Truth).FrobeniusNorm() / Planted.Truth.FrobeniusNorm(), 0, 1e-6);
        Assert.InRange(fit.Report.Certificate.MinCurvature!.Value, -1e-6, dense.LeastCurvature());
        Assert.True(start == Initialization.Random || fit.Report.Steps.NegativeCurvature >= 1);
    }

    [Fact]
    public void TakesPlainGradientSteps()
    {
        // A step of ν = θ^j along −∇G lowers G by about ν ‖∇G‖², and no step of the local phase is longer than 2β.
        Iteration[] history = [.. Fit(Planted, options => options with { InitialGamma = 20 }).Report.History];
        double[] steps = [.. history.Zip(history.Skip(1)).Where(pair => pair.Second.Step == StepKind.Local)
            .Select(pair => (pair.First.Objective - pair.Second.Objective) / Math.Pow(pair.First.GradientNorm, 2))];
        double beta = 2.0 / 260 / Math.Pow(Math.Sqrt(2 * 20) + Math.Sqrt(2 * (20 + 15 + 10)), 2);

        Assert.Equal(1, steps[0] / (2 * beta), 0.01);
    }

    [Fact]
    public void EndsByItselfOnNoisyData()
    {
        var noisy = DenseProblem.Planted(40, 30, [20, 15, 10], observed: 0.5, noise: 0.1);
        FitResult fit = Fit(noisy, options => options);
        var dense = new DenseModel(noisy, fit.Model);

        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.Equal(CertificateKind.SecondOrder, fit.Report.Certificate.Kind);
        Assert.InRange(fit.Report.GradientNorm, 0, 1e-6);
        Assert.InRange(fit.Report.Certificate.MinCurvature!.Value, -1e-6, dense.LeastCurvature());
        Assert.True(dense.PaperBound > 1, "The paper's own test could not have ended this fit.");
        Assert.Equal(0.01, fit.Report.Certificate.FailureProbability);
    }

    [Fact]
    public void SaysSoWhenRoundingKeepsItFromItsTolerance()
    {
        FitReport report = Fit(Planted, options => options with { Tolerance = 1e-30, InitialGamma = 1e-12 }).Report;

        Assert.Equal((FitStatus.Stalled, CertificateKind.None), (report.Status, report.Certificate.Kind));
        Assert.Contains("FitOptions.Tolerance", report.Certificate.Advice, StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(0, false)]
    [InlineData(0.5, false)]
    [InlineData(0.5, true)]
    public void TheFastMethodAlsoLeavesZero(double lambda, bool biases)
    {
        FitOptions options = Planted.Options with { Rank = 3, Lambda = lambda, Biases = biases, Tolerance = 1e-4 };
        FitReport fromRandom = MatrixCompletion.Fit(Planted.Observations, options).Report;
        FitOptions zero = options with { Initialization = Initialization.Zero };
        FitReport fromZero = MatrixCompletion.Fit(Planted.Observations, zero).Report;

        Assert.Equal(FitStatus.Converged, fromZero.Status);
        Assert.True(fromZero.Steps.NegativeCurvature >= 1);
        Assert.Equal(fromRandom.Objective, fromZero.Objective, 1e-3);
    }

    internal static FitResult Fit(DenseProblem problem, Func<FitOptions, FitOptions> change) => MatrixCompletion.Fit(
        problem.Observations, change(problem.Options with { Rank = 3, Method = Method.Reference }));
}
