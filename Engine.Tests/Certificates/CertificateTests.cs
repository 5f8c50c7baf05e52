using GpuSaddle.Tests.Fitting;
using GpuSaddle.Tests.Objectives;

namespace GpuSaddle.Tests.Certificates;

public sealed class CertificateTests
{
    private static readonly DenseProblem Noisy = Problem(Loss.Squared);

    [Theory]
    [InlineData(Loss.Squared, false, RidgeScaling.Constant, 0.8, Oracle.Lanczos)]
    [InlineData(Loss.Squared, true, RidgeScaling.SqrtCount, 0.3, Oracle.Lanczos)]
    [InlineData(Loss.Squared, true, RidgeScaling.Count, 0.12, Oracle.Dense)]
    [InlineData(Loss.Huber, true, RidgeScaling.Constant, 0.6, Oracle.Lanczos)]
    [InlineData(Loss.Logistic, true, RidgeScaling.Constant, 0.6, Oracle.Lanczos)]
    [InlineData(Loss.Poisson, true, RidgeScaling.Constant, 1.5, Oracle.Lanczos)]
    [InlineData(Loss.Implicit, false, RidgeScaling.SqrtCount, 0.8, Oracle.Lanczos)]
    public void TheGapAgreesWithAConvexSolve(Loss loss, bool biases, RidgeScaling scaling, double lambda, Oracle oracle)
    {
        DenseProblem problem = Problem(loss);
        FitOptions options = problem.Options with
        {
            Certify = true,
            Lambda = lambda,
            RidgeScaling = scaling,
            Biases = biases,
            Oracle = oracle,
        };
        FitResult grown = MatrixCompletion.Fit(problem.Observations, options with { AutoRank = true });
        var dense = new DenseModel(problem, grown.Model);
        double minimum = dense.ConvexMinimum();

        Assert.Equal(CertificateKind.Global, grown.Report.Certificate.Kind);
        Assert.Equal(oracle == Oracle.Dense ? 0 : 0.01, grown.Report.Certificate.FailureProbability);
        Assert.InRange(grown.Report.Certificate.RelativeGap!.Value, 0, 1e-4);
        Assert.Equal(1, dense.Value / minimum, 1e-5);
        Assert.Equal(1, dense.Value / grown.Report.Objective, 1e-10);
        Assert.InRange(grown.Report.Certificate.MinCurvature!.Value, -1e-2, dense.LeastCurvature() + 1e-12);
        Assert.InRange(grown.Model.SingularValues[^1], 1e-4, 100);

        // The gap also holds where it is open: at too low a rank, and part of the way down.
        FitResult low = MatrixCompletion.Fit(problem.Observations, options with { Rank = grown.Model.Rank - 1 });
        FitResult early = MatrixCompletion.Fit(problem.Observations, options with { Rank = 8, MaxPasses = 6 });
        Assert.Equal(CertificateKind.SecondOrder, low.Report.Certificate.Kind);
        Assert.Contains("FitOptions.AutoRank", low.Report.Certificate.Advice, StringComparison.Ordinal);
        Assert.Equal((CertificateKind.None, 6), (early.Report.Certificate.Kind, early.Report.Passes));
        Assert.All([low, early], fit =>
        {
            double gap = (fit.Report.Objective - minimum) / Math.Abs(fit.Report.Objective);
            Assert.InRange(gap, 0, fit.Report.Certificate.RelativeGap!.Value);
            Assert.True(fit.Report.Certificate.MinCurvature <= new DenseModel(problem, fit.Model).LeastCurvature());
        });
    }

    [Theory]
    [InlineData(null, true, Oracle.Lanczos)]
    [InlineData(0.0, true, Oracle.Lanczos)]
    [InlineData(0.5, true, Oracle.Lanczos)]
    [InlineData(0.5, false, Oracle.Lanczos)]
    [InlineData(0.5, true, Oracle.Dense)]
    [InlineData(0.5, false, Oracle.Dense)]
    public void SecondOrderAgreesWithADenseEigensolver(double? lambda, bool certify, Oracle oracle)
    {
        FitOptions options = Noisy.Options with { Rank = 2, Lambda = lambda, Certify = certify, Oracle = oracle };
        FitResult fit = MatrixCompletion.Fit(Noisy.Observations, options with { Biases = lambda is not 0 });
        Certificate certificate = fit.Report.Certificate;
        double least = new DenseModel(Noisy, fit.Model).LeastCurvature();

        Assert.Equal(CertificateKind.SecondOrder, certificate.Kind);
        Assert.InRange(certificate.MinCurvature!.Value, certify ? -1e-3 : -0.1, least);
        Assert.Equal(oracle == Oracle.Dense ? 0 : 0.01, certificate.FailureProbability);
        Assert.True(oracle == Oracle.Lanczos || least - certificate.MinCurvature < 1e-3);
        Assert.NotNull(certificate.Advice);
    }

    [Fact]
    public void AnOrdinarySmallFitEarnsSecondOrderThoughItsLearnedRidgeIsHuge()
    {
        // The data has no biases and fewer components than the fit, so the ridge learns to pin those at zero.
        var problem = DenseProblem.Planted(30, 20, [20, 15], observed: 0.6, noise: 0.1);
        FitResult fit = MatrixCompletion.Fit(problem.Observations, problem.Options with { Rank = 4 });

        Assert.Equal(CertificateKind.SecondOrder, fit.Report.Certificate.Kind);
        Assert.True(fit.Report.Certificate.MinCurvature <= new DenseModel(problem, fit.Model).LeastCurvature());
    }

    [Theory]
    [InlineData(Method.Fast)]
    [InlineData(Method.Reference)]
    public void ASaddleIsOnlyFirstOrder(Method method)
    {
        FitResult fit = MatrixCompletion.Fit(Noisy.Observations, Noisy.Options with
        {
            Rank = 3,
            Method = method,
            Lambda = method == Method.Fast ? 0.5 : null,
            Biases = false,
            Certify = true,
            Initialization = Initialization.Zero,
            MaxPasses = 1,
        });

        Assert.Equal(FitStatus.PassLimit, fit.Report.Status);
        Assert.Equal(CertificateKind.FirstOrder, fit.Report.Certificate.Kind);
        double least = new DenseModel(Noisy, fit.Model).LeastCurvature();
        Assert.InRange(least, fit.Report.Certificate.MinCurvature!.Value, -1);
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheRankGrowsPastItsStartButNotPastItsCap(bool certify)
    {
        var problem = DenseProblem.Planted(70, 60, [9, 7], observed: 0.9, noise: 1);
        FitOptions options = problem.Options with { Lambda = 4, AutoRank = true, Certify = certify };
        FitReport free = MatrixCompletion.Fit(problem.Observations, options).Report;
        FitReport capped = MatrixCompletion.Fit(problem.Observations, options with { Rank = 34 }).Report;

        Assert.Equal((FitStatus.Converged, CertificateKind.Global), (free.Status, free.Certificate.Kind));
        Assert.InRange(free.Rank, 36, 59);
        Assert.True(free.Steps.NegativeCurvature >= 1);
        Assert.Equal(34, capped.Rank);
        Assert.NotEqual(CertificateKind.Global, capped.Certificate.Kind);
        Assert.Contains("the limit in FitOptions.Rank", capped.Certificate.Advice, StringComparison.Ordinal);
    }

    [Fact]
    public void AnAutomaticRankKeepsToTheLimitOnPasses()
    {
        FitOptions options = Noisy.Options with { Lambda = 0.8, AutoRank = true, Certify = true };
        Assert.All(Enumerable.Range(1, 70), limit => Assert.InRange(
            MatrixCompletion.Fit(Noisy.Observations, options with { MaxPasses = limit }).Report.Passes, 1, limit));
    }

    [Fact]
    public void ARidgeThatLeavesNoComponentIsGlobalToo()
    {
        FitResult fit = MatrixCompletion.Fit(Noisy.Observations, Noisy.Options with { Lambda = 100, AutoRank = true });

        Assert.Equal((CertificateKind.Global, 1), (fit.Report.Certificate.Kind, fit.Model.Rank));
        Assert.InRange(fit.Model.SingularValues[0], 0, 1e-6);
    }

    [Fact]
    public void SinglePrecisionSaysWhenItFallsShort()
    {
        FitOptions options = Noisy.Options with { Rank = 2, Lambda = 0.5, Certify = true, Tolerance = 1e-10 };
        FitReport Fit(Precision? precision) =>
            MatrixCompletion.Fit(Noisy.Observations, options with { Precision = precision }).Report;
        FitReport single = Fit(Precision.Single);

        Assert.Equal((FitStatus.Stalled, CertificateKind.None), (single.Status, single.Certificate.Kind));
        Assert.Contains("Precision = Precision.Double", single.Certificate.Advice, StringComparison.Ordinal);
        Assert.Equal(CertificateKind.SecondOrder, Fit(null).Certificate.Kind);
    }

    [Fact]
    public void TheDenseOracleRefusesALargeProblemBeforeAnyStep()
    {
        var problem = DenseProblem.Planted(70, 60, [9], observed: 0.2);
        var error = Assert.Throws<InputException>(() => MatrixCompletion.Fit(
            problem.Observations, problem.Options with { Rank = 20, Oracle = Oracle.Dense }, new NoSteps()));

        Assert.Contains("2,730", error.Message, StringComparison.Ordinal);
    }

    private static DenseProblem Problem(Loss loss) =>
        DenseProblem.Planted(12, 9, [9, 6, 4], 0.7, 0.3, loss, weighted: true);

    private sealed class NoSteps : IProgress<Iteration>
    {
        public void Report(Iteration value) => Assert.Fail("The fit began.");
    }
}
