using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Order;
using MathNet.Numerics.LinearAlgebra;
using Dense = MathNet.Numerics.LinearAlgebra.Vector<double>;

namespace GpuSaddle.Tests.Kernels;

/// <summary>The sweep and the operations that serve it, each beside its definition on dense matrices.</summary>
internal static class SweepChecks
{
    public static void Run<T>(Func<IBackend<T>> open, Shape[] shapes) where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach ((int turn, Shape shape) in shapes.Index().Where(shape => shape.Item.Rank < 100))
        {
            using IBackend<T> backend = open();
            var bench = new Bench<T>(backend, $"{shape.Rows} × {shape.Columns} at rank {shape.Rank}");
            Formula(bench, shape);
            Rotation(bench, shape);
            Sweep(bench, shape, turn % 2 == 0 ? typeof(SquaredLoss<>) : typeof(ImplicitLoss<>), shared: turn % 3 == 0);
        }
    }

    private static void Formula<T>(Bench<T> bench, Shape shape) where T : unmanaged, IFloatingPointIeee754<T>
    {
        HeldPoint<T> a = bench.Point(shape), b = bench.Point(shape);
        Held<T> scales = bench.Vector(shape.Rows);
        double[] first = bench.Draw(shape.Rank + 1), second = bench.Draw(shape.Rank + 1, 0.5, 2);
        double[] sums = new double[2 * first.Length], expected = new double[sums.Length];
        second[0] = -1;
        bench.Backend.Apply<Example>(
            [a.Factors[Side.Rows], default, b.Factors[Side.Rows]], [default, scales.Slice], [first, second], sums);
        for (int i = 0; i < shape.Rows; i++)
        {
            for (int k = 0; k < a.Width; k++)
            {
                double x = a.At(Side.Rows, i, k), ratio = k == 0 ? 0 : b.At(Side.Rows, i, k) / second[k];
                a.At(Side.Rows, i, k) = (scales.Host[i] * first[k]) - ratio;
                (expected[k], expected[first.Length + k]) = (expected[k] + (x * x), expected[first.Length + k] + ratio);
            }
        }
        bench.Same("Formula", a);
        bench.Same("Formula's sums", expected, sums);
    }

    private static void Rotation<T>(Bench<T> bench, Shape shape) where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (block, host) = bench.Matrix(shape.Rows, shape.Rank);
        double[] matrix = bench.Draw(shape.Rank * shape.Rank);
        bench.Backend.Multiply(block, block, matrix, accumulate: false);
        double Element(int i, int k) => k >= shape.Rank ? 0
            : Enumerable.Range(0, shape.Rank).Sum(j => host[(i * block.Stride) + j] * matrix[(j * shape.Rank) + k]);
        bench.Same("In place", host.Select((_, at) => Element(at / block.Stride, at % block.Stride)), block.Data);
    }

    private static void Sweep<T>(Bench<T> bench, Shape shape, Type definition, bool shared)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        const double Offset = 0.25, Relaxation = 1.25;
        (int Row, int Column)[] cells = shape.Cells;
        HeldPoint<T> point = bench.Point(shape), mean = bench.Point(shape);
        Held<T> targets = bench.Vector(cells.Length), weights = bench.Vector(shape.Weights ? cells.Length : 0, 1, 2);
        using ILossSum<T> sum =
            AllLosses.Bind(definition, bench.Backend.Upload(shape.Pattern()), targets.Slice, weights.Slice);
        sum.Offset = Offset;
        ILoss<double> loss = AllLosses.Create<double>(definition);
        HeldPoint<T> totals = bench.Point(shape with { Rank = 0, Biases = true });
        sum.CurvatureSums(point.Factors, totals.Factors);

        foreach (Side side in Sides.Both)
        {
            int width = point.Width, calls = 0;
            double[] precision = bench.Draw(shape.Rank + 1, 0.5, 2), scaled = bench.Draw(shape.Rank + 1, 0, 1);
            double[] squares = bench.Draw(shape.Rank + 1, 0.1, 1), expected = new double[4];
            Held<T> scales = bench.Vector(point.Layout.Count(side), 0, 2);
            var ridge = new Ridge<T>(precision, scaled, scales.Slice, shape.Weights ? mean.Factors[side] : default);

            // A second process with the very same entries would double every sum of the loss.
            int copies = shared && side == Side.Columns ? 2 : 1;
            SweepSums sums = sum.Sweep(
                side, point.Factors, new(ridge, totals.Factors.Biases(side), squares, Relaxation),
                copies == 1 ? null : numbers => bench.Backend.Combine(numbers, [numbers], [2 + (0 * calls++)]));
            Assert.Equal(copies == 1 ? 0 : 3, calls);

            ILookup<int, int> entries =
                Enumerable.Range(0, cells.Length).ToLookup(e => side == Side.Rows ? cells[e].Row : cells[e].Column);
            for (int i = 0; i < scales.Host.Length; i++)
            {
                Dense u = CreateVector.Dense(width, k => point.At(side, i, k));
                Dense centre = CreateVector.Dense(width, k => shape.Weights ? mean.At(side, i, k) : 0);
                Dense own = CreateVector.Dense(precision[..width]);
                Dense more = scales.Host[i] * CreateVector.Dense(scaled[..width]);
                Dense gradient = own.PointwiseMultiply(u - centre) + more.PointwiseMultiply(u);
                Matrix<double> hessian = CreateMatrix.DenseOfDiagonalVector(own + more);
                double count = 0;
                foreach (int e in entries[i])
                {
                    int j = side == Side.Rows ? cells[e].Column : cells[e].Row;
                    Dense v = CreateVector.Dense(width, k => k < shape.Rank ? point.At(side.Other(), j, k) : 1);
                    double score = Offset + (u * v) + (shape.Biases ? point.At(side.Other(), j, shape.Rank) : 0);
                    LossTerms<double> at = loss.At(score, targets.Host[e], shape.Weights ? weights.Host[e] : 1);
                    gradient += copies * at.Slope * v;
                    hessian += copies * at.Curvature * v.OuterProduct(v);
                    (count, expected[0]) = (count + at.Curvature, expected[0] + at.Value);
                }

                // Two steps of conjugate gradients minimise over the span of P g and P H P g.
                Dense diagonal = own + more + (count * CreateVector.Dense(squares[..width]));
                Dense first = gradient.PointwiseDivide(diagonal), second = (hessian * first).PointwiseDivide(diagonal);
                Matrix<double> span = CreateMatrix.DenseOfColumnVectors(first, second);
                Dense move =
                    -Relaxation * (span * (span.Transpose() * hessian * span).PseudoInverse() * (gradient * span));
                expected[1] += ((own * (u - centre).PointwisePower(2)) + (more * u.PointwisePower(2))) / 2;
                expected[2] += gradient * gradient;
                expected[3] -= (gradient * move) + (move * hessian * move / 2);
                totals.At(side, i, 0) = count;
                for (int k = 0; k < width; k++)
                    point.At(side, i, k) += move[k];
            }
            double? tolerance = typeof(T) == typeof(float) ? null : 1e-9;
            bench.Same($"Sweep of {side}", point.Host, bench.Read(point.Factors.All), tolerance);
            bench.Same("Its sums", expected, [sums.Loss, sums.Penalty, sums.SquaredGradient, sums.Decrease], tolerance);
        }
        bench.Same("CurvatureSums", totals);
    }

    internal readonly struct Example : IFormula
    {
        public static int Sums => 2;

        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber x = cell.Load(0) + cell.Load(1), ratio = cell.Ratio(cell.Load(2), cell.Constant(1));
            cell.Store(0, (cell.Row(0) * cell.Row(1) * cell.Constant(0)) - ratio);
            cell.Add(0, x * x);
            cell.Add(1, ratio);
        }
    }
}
