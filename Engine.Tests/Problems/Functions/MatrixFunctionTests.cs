using GpuSaddle.Data;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Problems;

public class MatrixFunctionTests
{
    private static readonly FitOptions RankTwo = new() { Rank = 2, Device = TestDevice.Current, Threads = 1 };
    private static readonly double[,] Planted = new Draws(1).LowRank(7, 6, 2);
    private static readonly Cellwise Squares = new(Planted, e => e * e / 2, e => e, _ => 1);
    private static readonly Cellwise Cosh = new(Planted, e => 2 * Math.Pow(Math.Sinh(e / 2), 2), Math.Sinh, Math.Cosh);

    [Theory]
    [InlineData(Method.Fast, Initialization.Random, 1e-7)]
    [InlineData(Method.Fast, Initialization.Zero, 1e-7)]
    [InlineData(Method.Reference, Initialization.Zero, 1e-5)]
    public void A_planted_minimum_is_found(Method method, Initialization start, double error)
    {
        FactorResult fit = MatrixFunction.Minimize(Cosh, RankTwo with { Method = method, Initialization = start });
        Assert.Equal(FitStatus.Converged, fit.Report.Status);
        Assert.InRange(Draws.RelativeError(fit.Factors.ToMatrix(), Planted), 0, error);
    }

    [Theory]
    [InlineData(1, null)]
    [InlineData(1e-6, null)]
    [InlineData(1e6, null)]
    [InlineData(1, "ilgpu-cpu")]
    public void Least_squares_gives_the_truncated_SVD_in_any_units(double size, string? device)
    {
        double[,] y = new Draws(2).Gaussian(7, 6, size);
        FactorResult fit = MatrixFunction.Minimize(Squares with { Target = y },
            RankTwo with { Certify = true, Device = device is null ? RankTwo.Device : ComputeDevice.Parse(device) });
        var svd = Draws.Dense(y).Svd();
        Matrix<double> best = svd.U * svd.W.MapIndexed((_, k, value) => k < 2 ? value : 0) * svd.VT;
        Assert.InRange(Draws.RelativeError(fit.Factors.ToMatrix(), best.ToArray()), 0, 1e-7);
        Assert.Equal(CertificateKind.SecondOrder, fit.Report.Certificate.Kind);
    }

    [Fact]
    public void A_planted_saddle_is_left_along_negative_curvature() => Saddle.IsLeft(
        MatrixFunction.Minimize(Squares with { Target = Saddle.Matrix }, Saddle.Options).Report);

    [Fact]
    public void The_report_counts_the_work_that_the_function_saw()
    {
        List<string> calls = [];
        FitReport report = MatrixFunction.Minimize(Cosh with { Calls = calls }, RankTwo with { Certify = true }).Report;
        int Count(string kind) => calls.Count(kind.Equals);

        Assert.Equal((Count("value"), Count("Hessian")), (report.Passes, report.HessianProducts));
    }

    [Fact]
    public void The_checker_passes_right_derivatives_and_catches_each_that_is_a_hundredth_off()
    {
        for (int seed = 0; seed < 50; seed++)
        {
            DerivativeCheck Check(Cellwise f) => MatrixFunction.CheckDerivatives(f, seed: seed);
            Assert.True(Check(Cosh) is { GradientIsRight: true, HessianIsRight: true }, $"{seed}: {Check(Cosh)}");
            Assert.True(Check(Squares) is { GradientSlope: > 1.95 and < 2.05, HessianSlope: double.PositiveInfinity });
            Assert.False(Check(Cosh with { Slope = e => 1.01 * Math.Sinh(e) }).GradientIsRight);
            DerivativeCheck bent = Check(Cosh with { Bend = e => 1.01 * Math.Cosh(e) });
            Assert.True(bent is { GradientIsRight: true, HessianIsRight: false }, $"{seed}: {bent}");
        }
    }

    [Fact]
    public void The_checker_catches_a_missing_half_and_NaN()
    {
        Assert.False(MatrixFunction.CheckDerivatives(Cosh with { ForgetsColumns = true }).GradientIsRight);
        Assert.False(MatrixFunction.CheckDerivatives(Cosh with { Bend = _ => double.NaN }).HessianIsRight);
    }

    [Fact]
    public void What_cannot_work_is_refused()
    {
        static string Refusal(Cellwise f, FitOptions options) =>
            Assert.Throws<InputException>(() => MatrixFunction.Minimize(f, options)).Message;
        Assert.Contains("double precision", Refusal(Cosh, RankTwo with { Precision = Precision.Single }));
        Assert.Contains("Exact does not apply", Refusal(Cosh, RankTwo with { Exact = true }));
        Assert.Contains("not finite near zero", Refusal(Cosh with { Loss = Math.Log }, RankTwo));
        Assert.Contains("gradient products hold NaN", Refusal(Cosh with { Slope = Math.Sqrt }, RankTwo));
    }

    /// <summary>A sum over the cells' errors, with every matrix formed in full.</summary>
    private sealed record Cellwise(
        double[,] Target, Func<double, double> Loss, Func<double, double> Slope, Func<double, double> Bend)
        : IMatrixFunction
    {
        public bool ForgetsColumns { get; init; }

        /// <summary>Told of each value, and of each Hessian product that is taken with the point itself.</summary>
        public List<string>? Calls { get; init; }

        public int Rows => Target.GetLength(0);

        public int Columns => Target.GetLength(1);

        public double Value(FactorPair x)
        {
            Calls?.Add("value");
            return Errors(x).Enumerate().Sum(Loss);
        }

        public void AddGradientProducts(FactorPair x, FactorPair by, FactorPair result) =>
            Multiply(Errors(x).Map(Slope), by, result);

        public void AddHessianProducts(FactorPair x, FactorPair direction, FactorPair by, FactorPair result)
        {
            if (by.U == x.U)
                Calls?.Add("Hessian");
            Multiply(Errors(x).Map(Bend).PointwiseMultiply(Draws.Dense(direction.ToMatrix())), by, result);
        }

        private Matrix<double> Errors(FactorPair x) => Draws.Dense(x.ToMatrix()) - Draws.Dense(Target);

        private void Multiply(Matrix<double> m, FactorPair by, FactorPair result)
        {
            (m * Draws.Dense(by.V)).ToRowMajorArray().CopyTo(result.U.Flat());
            if (!ForgetsColumns)
                (m.Transpose() * Draws.Dense(by.U)).ToRowMajorArray().CopyTo(result.V.Flat());
        }
    }
}
