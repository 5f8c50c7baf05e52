using GpuSaddle.Tests.Objectives;

namespace GpuSaddle.Tests.Solver;

/// <summary>With every cell observed, ∇²f is the identity, so the paper's assumptions hold with a = b = 1.</summary>
public sealed class PaperClaimsTests
{
    private const double LeastSingularValue = 2;

    private static readonly DenseProblem Full = DenseProblem.Planted(9, 7, [3, 2.5, LeastSingularValue], observed: 1);

    [Theory]
    [InlineData(2, Initialization.Random)]
    [InlineData(2, Initialization.Zero)]
    [InlineData(20, Initialization.Random)]
    [InlineData(20, Initialization.Zero)]
    public void TheObjectiveFallsAndGammaIsHalvedOnlySoOften(double gamma, Initialization start)
    {
        FitReport report = ReferenceMethodTests.Fit(
            Full, options => options with { InitialGamma = gamma, Initialization = start }).Report;
        (Iteration Before, Iteration After)[] steps = [.. report.History.Zip(report.History.Skip(1))];
        int localPhases = steps.Count(step => step.After.Step == StepKind.Local && step.Before.Step != StepKind.Local);

        Assert.Equal(FitStatus.Converged, report.Status);
        Assert.All(steps, step => Assert.True(step.After.Objective <= step.Before.Objective));
        Assert.All(report.History, step => Assert.InRange(step.Gamma, LeastSingularValue / 2, gamma));
        Assert.InRange(localPhases, 0, Math.Ceiling(Math.Log2(2 * gamma / LeastSingularValue)));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(4)]
    [InlineData(16)]
    [InlineData(64)]
    public void TheLowerBoundOnCurvatureHoldsAlongTheWay(int passes)
    {
        FitResult fit = ReferenceMethodTests.Fit(Full, options => options with { MaxPasses = passes });
        var dense = new DenseModel(Full, fit.Model);

        Assert.Equal(dense.Value, fit.Report.Objective, 1e-10);
        Assert.InRange(fit.Report.Certificate.MinCurvature!.Value, -dense.PaperBound, dense.LeastCurvature());
    }

    [Fact]
    public void IterationsGrowLinearlyWithTheDigitsAskedFor()
    {
        int Iterations(double tolerance)
        {
            FitReport report = ReferenceMethodTests.Fit(
                Full, options => options with { InitialGamma = LeastSingularValue, Tolerance = tolerance }).Report;
            Assert.Equal((FitStatus.Converged, 0.0), (report.Status, report.Certificate.FailureProbability));
            return report.History.Count;
        }

        var (few, more, most) = (Iterations(1e-8), Iterations(1e-9), Iterations(1e-10));

        Assert.InRange((double)(most - more) / (more - few), 0.8, 1.25);
    }
}
