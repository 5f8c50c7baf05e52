using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Simd;
using GpuSaddle.Objectives;
using GpuSaddle.Problems;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Problems;

public class SensingTests
{
    private static readonly FitOptions RankTwo = new() { Rank = 2, Device = TestDevice.Current, Threads = 1 };

    public enum Form
    {
        Dense,
        Sparse,
        RankOne,
    }

    [Theory]
    [InlineData(Form.Dense, 1, 1)]
    [InlineData(Form.Sparse, 1, 1)]
    [InlineData(Form.RankOne, 1, 1)]
    [InlineData(Form.Dense, 1e-5, 1e7)]
    [InlineData(Form.Dense, 1e5, 1e-7)]
    public void Four_measurements_for_each_degree_of_freedom_recover_the_matrix(Form form, double gain, double size)
    {
        for (int seed = 0; seed < 3; seed++)
        {
            var problem = new Problem(form, 24, 17, seed, gain, size);
            FactorResult fit = MatrixSensing.Fit(problem.Measurements, RankTwo);
            Assert.Equal((FitStatus.Converged, 4 * 2 * (24 + 17 - 2)), (fit.Report.Status, (int)fit.Report.Entries));
            Assert.InRange(problem.Error(fit), 0, 1e-8);
        }
    }

    [Theory]
    [InlineData(Form.Sparse)]
    [InlineData(Form.RankOne)]
    public void The_ILGPU_back_end_recovers_it_too(Form form)
    {
        var problem = new Problem(form, 5, 4);
        FactorResult fit = MatrixSensing.Fit(
            problem.Measurements, RankTwo with { Device = ComputeDevice.Parse("ilgpu-cpu") });
        Assert.Equal("ilgpu-cpu", fit.Report.Device);
        Assert.InRange(problem.Error(fit), 0, 1e-8);
    }

    [Fact]
    public void The_papers_method_leaves_the_saddle_at_zero_and_ends_in_its_local_phase()
    {
        var problem = new Problem(Form.Dense, 7, 6, gain: 1 / Math.Sqrt(88));
        FactorResult fit = MatrixSensing.Fit(problem.Measurements,
            RankTwo with { Method = Method.Reference, Initialization = Initialization.Zero, Tolerance = 1e-7 });
        Assert.Equal(CertificateKind.SecondOrder, fit.Report.Certificate.Kind);
        Assert.True(fit.Report.Steps is { NegativeCurvature: > 0, Local: > 0 }, $"{fit.Report.Steps}");
        Assert.InRange(problem.Error(fit), 0, 1e-5);
    }

    [Fact]
    public void Single_precision_gets_as_near_as_it_can()
    {
        var problem = new Problem(Form.Dense, 12, 10);
        FactorResult fit = MatrixSensing.Fit(problem.Measurements, RankTwo with { Precision = Precision.Single });
        Assert.Equal((Precision.Single, FitStatus.Converged), (fit.Report.Precision, fit.Report.Status));
        Assert.InRange(problem.Error(fit), 0, 1e-4);
    }

    [Fact]
    public void A_ridge_shrinks_the_singular_values_of_a_matrix_measured_cell_by_cell()
    {
        double[,] y = new Draws(1).Gaussian(6, 5);
        (int, int, double)[][] halves =
            [.. Enumerable.Range(0, 30).Select(k => new[] { (k / 5, k % 5, 0.5), (k / 5, k % 5, 0.5) })];
        FactorResult fit = MatrixSensing.Fit(
            Measurements.Sparse(6, 5, halves, y.Flat()), RankTwo with { Lambda = 0.25, Certify = true });
        var svd = Draws.Dense(y).Svd();
        Matrix<double> shrunk = svd.U * svd.W.MapIndexed((i, k, value) => i == k && k < 2 ? value - 0.25 : 0) * svd.VT;
        Assert.InRange(Draws.RelativeError(fit.Factors.ToMatrix(), shrunk.ToArray()), 0, 1e-8);
        Assert.Equal(CertificateKind.SecondOrder, fit.Report.Certificate.Kind);
    }

    [Theory]
    [InlineData(Form.Sparse)]
    [InlineData(Form.RankOne)]
    public void The_derivatives_match_differences_and_L_the_operators_norm(Form form)
    {
        const double T = 1e-5;
        var problem = new Problem(form, 7, 5);
        using IBackend<double> backend = SimdBackend.Create<double>(1);
        using var space = new FactorSpace<double>(backend, Team.Solo, 7, 5, rank: 2, biases: false);
        using var term = new SensingTerm<double>(space, problem.Measurements, seed: 1);
        using var prior = new GpuSaddle.Priors.Prior<double>(space, new(Scale: 1));
        var objective = new FactorObjective<double>(space, term, prior);
        Factors<double> point = space.Rent(), step = space.Rent(), moved = space.Rent(), product = space.Rent();
        Factors<double> ahead = space.Rent(), behind = space.Rent();
        space.Randomize(point, 2);
        space.Randomize(step, 3);
        double At(double t, Factors<double> gradient)
        {
            space.Combine(moved, [point, step], [1, t]);
            return objective.Evaluate(moved, gradient).Value;
        }

        var (c1, c2, c3, c4) = objective.Line(point, step);
        Assert.Equal(1, (At(2, ahead) - At(0, ahead)) / ((2 * c1) + (4 * c2) + (8 * c3) + (16 * c4)), 1e-10);
        Assert.Equal(1, space.Dot(ahead, step) / c1, 1e-10);
        Assert.Equal(1, (At(T, ahead) - At(-T, behind)) / (2 * T * c1), 1e-6);
        objective.HessianProduct(point, step, product);
        space.Combine(moved, [ahead, behind, product], [0.5 / T, -0.5 / T, -1]);
        Assert.InRange(space.Norm(moved) / space.Norm(product), 0, 1e-7);

        double norm = Matrix<double>.Build.DenseOfRowArrays(problem.Matrices.Select(a => a.Flat().ToArray())).L2Norm();
        Assert.InRange(term.Lipschitz / (norm * norm), 1, 2.000001);
    }

    [Fact]
    public void Too_few_measurements_and_values_that_are_all_zero_give_finite_answers()
    {
        double[,] a = new Draws(1).Gaussian(3, 4);
        FactorResult few = MatrixSensing.Fit(Measurements.RankOne(a, a, [1, 2, 3]), RankTwo);
        Assert.Contains("12 degrees of freedom", Assert.Single(few.Report.Warnings));
        Assert.InRange(few.Report.Objective, 0, 1e-12);
        Assert.Equal(0, MatrixSensing.Fit(Measurements.RankOne(a, a, [0, 0, 0]), RankTwo).Factors[1, 1]);
    }

    [Fact]
    public void What_does_not_apply_or_does_not_fit_together_is_refused()
    {
        static void Refused(string words, Func<object> act) =>
            Assert.Contains(words, Assert.Throws<InputException>(act).Message);
        double[,] one = { { 1 } };
        var data = Measurements.Dense([one], [1]);
        Refused("Rank must be given", () => MatrixSensing.Fit(data, new()));
        Refused("Loss does not apply", () => MatrixSensing.Fit(data, RankTwo with { Loss = Loss.Huber }));
        Refused("Checkpoint does not apply", () => MatrixSensing.Fit(data, RankTwo with { Checkpoint = "c" }));
        Refused("is zero", () => MatrixSensing.Fit(Measurements.Dense([new double[1, 1]], [1]), RankTwo));
        Refused("Rescale", () => MatrixSensing.Fit(Measurements.Dense([one], [1e200]), RankTwo));
        Refused("but 2 values", () => Measurements.Dense([one], [1, 2]));
        Refused("Measurement 1 is not 1 × 1", () => Measurements.Dense([one, new double[2, 1]], [1, 2]));
        Refused("(0, 3), outside", () => Measurements.Sparse(2, 3, [[(0, 3, 1.0)]], [1]));
        Refused("not a finite", () => Measurements.RankOne(one, new[,] { { double.NaN } }, [1]));
        Refused("not a finite", () => Measurements.Dense([one], [double.NaN]));
    }

    /// <summary>A planted matrix of rank 2, measured by plain dense arithmetic.</summary>
    private sealed class Problem
    {
        private readonly double[,] _truth;

        public Problem(Form form, int rows, int columns, int seed = 0, double gain = 1, double size = 1)
        {
            var draws = new Draws(seed);
            int count = 4 * 2 * (rows + columns - 2);
            _truth = draws.LowRank(rows, columns, 2, size);
            double[,] left = draws.Gaussian(count, rows), right = draws.Gaussian(count, columns);
            Matrices = [.. Enumerable.Range(0, count).Select(k => Grid.Of(rows, columns, (i, j) =>
                form == Form.RankOne ? left[k, i] * right[k, j]
                : form == Form.Dense || draws.Random.Next(5) == 0 ? gain * draws.Next() : 0))];
            double[] y = [.. Matrices.Select(a => Cells(a).Sum(cell => cell.Value * _truth[cell.Row, cell.Column]))];
            Measurements = form switch
            {
                Form.Dense => Measurements.Dense(Matrices, y),
                Form.Sparse => Measurements.Sparse(rows, columns, [.. Matrices.Select(a => Cells(a).Reverse())], y),
                _ => Measurements.RankOne(left, right, y),
            };
        }

        public double[][,] Matrices { get; }

        public Measurements Measurements { get; }

        public double Error(FactorResult fit) => Draws.RelativeError(fit.Factors.ToMatrix(), _truth);

        private static IEnumerable<(int Row, int Column, double Value)> Cells(double[,] matrix) =>
            Draws.Dense(matrix).EnumerateIndexed().Where(cell => cell.Item3 != 0);
    }
}
