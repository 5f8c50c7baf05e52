using GpuSaddle.Kernels;
using GpuSaddle.Solver;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Solver;

public sealed class LanczosTests
{
    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void TheLeastRitzPairAgreesWithADenseEigensolver(bool preconditioned)
    {
        Matrix<double> random = CreateMatrix.Random<double>(60, 60, new Normal(new Random(2)));
        var objective = new MatrixObjective(random + random.Transpose());
        Matrix<double> root = CreateMatrix.DenseDiagonal(60, 60, i => preconditioned ? 1 / Math.Sqrt(i + 1) : 1);
        var evd = (root * objective.Matrix * root).Evd(Symmetricity.Symmetric);
        using var lanczos = new Lanczos<double[]>(
            objective, objective.Apply, 1, preconditioned ? objective.Precondition : null);
        for (int step = 0; step < 55; step++)
            lanczos.Step();
        double[] vector = objective.Rent();

        Assert.Equal(evd.EigenValues[0].Real, lanczos.Matrix.Least, 1e-9);
        lanczos.LeastVector(vector);
        Assert.Equal(1, Math.Abs((root * evd.EigenVectors.Column(0)).Normalize(2) * CreateVector.Dense(vector)), 1e-8);
    }

    [Theory]
    [InlineData(0.3)]
    [InlineData(0.05)]
    public void TheFloorIsWrongNoMoreOftenThanStated(double failureProbability)
    {
        // The least eigenvalue stands alone, so a start that nearly misses it is the one way to be fooled.
        var objective = new MatrixObjective(CreateMatrix.Diagonal<double>(100, 100, i => i == 0 ? -1 : i / 10.0));
        int wrong = Enumerable.Range(0, 400).Count(seed =>
        {
            using var lanczos = new Lanczos<double[]>(objective, objective.Apply, Gaussian.Hash(1, seed));
            return Enumerable.Range(0, 15).Any(_ =>
            {
                lanczos.Step();
                return lanczos.Floor(failureProbability) > -1;
            });
        });

        Assert.InRange(wrong, 1, 400 * failureProbability);
    }

    [Theory]
    [InlineData(1e-1)]
    [InlineData(1e-2)]
    [InlineData(1e-3)]
    public void TheOracleCertifiesWithinThePapersNumberOfSteps(double tolerance)
    {
        // Chebyshev's points, from 0 to M = 1, are the hardest spectrum for Lanczos.
        const int Size = 2000;
        var objective = new MatrixObjective(
            CreateMatrix.Diagonal(Size, Size, i => (1 - Math.Cos(Math.PI * i / Size)) / 2));
        var (estimate, products, _) = Probe(objective, tolerance);

        Assert.Null(estimate.Found);
        Assert.InRange(estimate.Floor, -tolerance, 0);
        Assert.InRange(products, 1, 1 + Math.Ceiling(Math.Log(2.75 * Size / 1e-4) / 2 / Math.Sqrt(tolerance)));
    }

    [Fact]
    public void TheOracleFindsWeakNegativeCurvature()
    {
        var objective = MatrixObjective.WithSpectrum(80, i => i == 0 ? -1.1e-3 : i * i / 100.0);
        var (estimate, _, direction) = Probe(objective, tolerance: 1e-3);

        Assert.InRange(estimate.Found!.Value, -1.1e-3, -0.5e-3);
        Assert.Equal(estimate.Found.Value, direction * objective.Matrix * direction, 1e-12);
        Assert.Equal(1, direction.L2Norm(), 1e-12);
    }

    [Fact]
    public void TooFewStepsEarnOnlyALooseFloor()
    {
        var objective = MatrixObjective.WithSpectrum(80, i => i == 0 ? -0.01 : i);
        var (estimate, products, _) = Probe(objective, tolerance: 1e-3, maxSteps: 8);

        Assert.Equal(8, products);
        Assert.InRange(estimate.Floor, -100, -0.01);
    }

    [Fact]
    public void AllOfAFitsDrawsTogetherStayWithinTheFailureProbability()
    {
        var budget = new Budget(1, null, default);
        var draws = Enumerable.Range(0, 1000).Select(_ => budget.Draw(7, 0.01)).ToArray();

        Assert.InRange(draws.Sum(draw => draw.FailureProbability), 0.009, 0.01);
        Assert.Distinct(draws.Select(draw => draw.Seed));
    }

    private static (CurvatureEstimate Estimate, int Products, Vector<double> Direction) Probe(
        MatrixObjective objective, double tolerance, int maxSteps = int.MaxValue)
    {
        using var iterate = new Iterate<double[]>(objective, new(1, null, default));
        double[] direction = objective.Rent();
        var estimate = new LanczosOracle<double[]>(0.01, 1, maxSteps).Probe(iterate, tolerance, direction);
        return (estimate, iterate.Budget.HessianProducts, CreateVector.Dense(direction));
    }
}
