using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Solver;

public sealed class LbfgsHistoryTests
{
    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(5)]
    public void DirectionsAreThoseOfThePlainTwoLoopRecursion(int memory)
    {
        var objective = MatrixObjective.WithSpectrum(20, i => 1 + i);
        Matrix<double> preconditioner = CreateMatrix.DenseDiagonal(20, 20, i => 1.0 / (i + 1));

        // A quartic term makes sᵢ · yⱼ differ from sⱼ · yᵢ, as it does in a fit.
        Vector<double> Gradient(Vector<double> x) => (objective.Matrix * x) + x.PointwisePower(3);
        Vector<double> point = CreateVector.Dense(20, i => Math.Sin(i + 1));
        var history = new LbfgsHistory<double[]>(objective, memory);
        List<(Vector<double> S, Vector<double> Y)> pairs = [];
        history.Restart(Gradient(point).ToArray());
        for (int k = 0; k < 12; k++)
        {
            var (proposed, slope) = history.Propose();
            Vector<double> direction = CreateVector.DenseOfArray(proposed), gradient = Gradient(point);

            // The first direction's length is left to a line search.
            Vector<double> expected = k > 0 ? -TwoLoops([.. pairs.TakeLast(memory)], preconditioner, gradient)
                : -(preconditioner * gradient).Normalize(2) * direction.L2Norm();
            Assert.InRange((direction - expected).L2Norm() / expected.L2Norm(), 0, 1e-9);
            Assert.Equal(1, slope / -(gradient * direction), 1e-9);

            double step = k % 2 == 0 ? 0.3 : 1;
            point += step * direction;
            pairs.Add((step * direction, Gradient(point) - gradient));
            Assert.Equal(Gradient(point).L2Norm(), history.Accept(step, slope, Gradient(point).ToArray()), 1e-10);
        }
    }

    private static Vector<double> TwoLoops(
        (Vector<double> S, Vector<double> Y)[] pairs, Matrix<double> preconditioner, Vector<double> q)
    {
        double[] alpha = new double[pairs.Length];
        for (int i = pairs.Length - 1; i >= 0; i--)
        {
            alpha[i] = pairs[i].S * q / (pairs[i].S * pairs[i].Y);
            q -= alpha[i] * pairs[i].Y;
        }

        var (s, y) = pairs[^1];
        Vector<double> r = s * y / (y * preconditioner * y) * (preconditioner * q);
        for (int i = 0; i < pairs.Length; i++)
            r += (alpha[i] - (pairs[i].Y * r / (pairs[i].S * pairs[i].Y))) * pairs[i].S;
        return r;
    }
}
