using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using MathNet.Numerics.LinearAlgebra;
using static GpuSaddle.Tests.Kernels.DenseChecks;

namespace GpuSaddle.Tests.Kernels;

/// <summary>Each sweep over a pattern beside its definition on dense matrices.</summary>
internal sealed class SparseChecks<T>(Bench<T> bench, Shape shape) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly (int Row, int Column)[] _cells = shape.Cells;
    private readonly ISparse<T> _sparse = bench.Backend.Upload(shape.Pattern());

    public void Products()
    {
        HeldPoint<T> left = bench.Point(shape), right = bench.Point(shape), target = bench.Point(shape);
        Held<T> perEntry = bench.Vector(_cells.Length), coefficients = bench.Vector(_cells.Length);
        _sparse.Sample(left.Factors, right.Factors, perEntry.Slice, accumulate: false);
        _sparse.Sample(right.Factors, right.Factors, perEntry.Slice, accumulate: true);
        bench.Same("Sample", Dots(left, right).Zip(Dots(right, right), (a, b) => a + b), perEntry.Slice);

        _sparse.Spread(coefficients.Slice, left.Factors, target.Factors);
        _sparse.Spread(default, right.Factors, target.Factors);
        Spread(coefficients.Host, left, target);
        Spread([.. _cells.Select(_ => 1.0)], right, target);
        bench.Same("Spread", target);
    }

    public void Loss(Type definition)
    {
        HeldPoint<T> point = bench.Point(shape), direction = bench.Point(shape), result = bench.Point(shape);
        Held<T> targets = bench.Vector(_cells.Length, 0, 1), perEntry = bench.Vector(_cells.Length);
        Held<T> weights = bench.Vector(shape.Weights ? _cells.Length : 0, 0.5, 2);
        ILossSum<T> sum = AllLosses.Bind(definition, _sparse, targets.Slice, weights.Slice);
        sum.Offset = 0.25;

        ILoss<double> loss = AllLosses.Create<double>(definition);
        LossTerms<double>[] terms = [.. Dots(point, point).Select((dot, e) =>
            loss.At(dot + Biases(point, e) + 0.25, targets.Host[e], shape.Weights ? weights.Host[e] : 1))];
        double[] slopes = [.. terms.Select(term => term.Slope)], curvatures = [.. terms.Select(term => term.Curvature)];
        double[] linear = [.. Dots(direction, point).Zip(Dots(point, direction)).Select((two, e) =>
            two.First + two.Second + Biases(direction, e))];
        double[] quadratic = Dots(direction, direction);
        string name = definition.Name;

        PassSums sums = sum.Gradient(point.Factors, result.Factors);
        Array.Clear(result.Host);
        Spread(slopes, point, result, biasPartner: 1);
        bench.Same($"{name} gradient", result);
        bench.Same(
            $"{name} sums", [terms.Sum(term => term.Value), slopes.Sum(slope => slope * slope)],
            [sums.Loss, sums.SquaredSlopes]);

        sum.HessianProduct(point.Factors, direction.Factors, result.Factors);
        Array.Clear(result.Host);
        Spread([.. curvatures.Zip(linear, (curvature, change) => curvature * change)], point, result, biasPartner: 1);
        Spread(slopes, direction, result, biasPartner: 0);
        bench.Same($"{name} Hessian product", result);

        Quartic line = sum.Line(point.Factors, direction.Factors);
        bench.Same(
            $"{name} line",
            [
                Sum(terms.Length, e => slopes[e] * linear[e]),
                Sum(terms.Length, e => (slopes[e] * quadratic[e]) + (curvatures[e] * linear[e] * linear[e] / 2)),
                Sum(terms.Length, e => curvatures[e] * linear[e] * quadratic[e]),
                Sum(terms.Length, e => curvatures[e] * quadratic[e] * quadratic[e] / 2),
            ],
            [line.C1, line.C2, line.C3, line.C4]);

        sum.Slopes(point.Factors, perEntry.Slice);
        bench.Same($"{name} slopes", slopes, perEntry.Slice);
        foreach (Side side in Sides.Both)
        {
            double[] dots = side == Side.Rows ? Dots(direction, point) : Dots(point, direction);
            double Change(int e) => dots[e]
                + (shape.Biases
                    ? direction.At(side, side == Side.Rows ? _cells[e].Row : _cells[e].Column, shape.Rank)
                    : 0);
            Quartic along = sum.Line(side, point.Factors, direction.Factors[side]);
            bench.Same(
                $"{name} line along the {side}",
                [Sum(terms.Length, e => slopes[e] * Change(e)),
                    Sum(terms.Length, e => curvatures[e] * Change(e) * Change(e) / 2)],
                [along.C1, along.C2]);
        }
    }

    /// <summary>
    /// A trial step that overflows must come back as no finite number, for the line search to reject it.
    /// </summary>
    public void Overflow()
    {
        HeldPoint<T> point = bench.Point(shape), result = bench.Point(shape);
        ILossSum<T> sum = _sparse.Bind(default(PoissonLoss<T>), bench.Vector(_cells.Length, 0, 1).Slice, default);
        foreach (double offset in (double[])[1e12, double.NaN])
        {
            sum.Offset = offset;
            Assert.Equal(
                _cells.Length == 0, double.IsFinite(sum.Gradient(point.Factors, result.Factors).Loss));
        }
    }

    public void RowSolves()
    {
        HeldPoint<T> point = bench.Point(shape), source = bench.Point(shape), target = bench.Point(shape);
        Slice<T> factors = bench.Vector((shape.Rows + shape.Columns) * shape.Rank * shape.Rank).Slice;
        _sparse.FactorRowGrams(point.Factors, 0.5, factors);
        bench.Backend.SolveRows(target.Factors, source.Factors, factors);
        foreach ((Side side, int line) in shape.Rank > 0 ? shape.Lines : [])
        {
            (Side Side, int Line)[] partners = side == Side.Rows
                ? [.. _cells.Where(cell => cell.Row == line).Select(cell => (Side.Columns, cell.Column))]
                : [.. _cells.Where(cell => cell.Column == line).Select(cell => (Side.Rows, cell.Row))];
            var solution = Matrix<double>.Build
                .Dense(shape.Rank, shape.Rank, (a, b) =>
                    (a == b ? 0.5 : 0) + partners.Sum(p => point.At(p.Side, p.Line, a) * point.At(p.Side, p.Line, b)))
                .Solve(CreateVector.Dense(shape.Rank, k => source.At(side, line, k)));
            for (int k = 0; k < shape.Rank; k++)
                target.At(side, line, k) = solution[k];
        }
        bench.Same("SolveRows", target);

        // With no factors and no shift, every pivot is zero and every component is dropped.
        bench.Backend.Fill(point.Factors.All, 0);
        _sparse.FactorRowGrams(point.Factors, 0, factors);
        bench.Backend.SolveRows(target.Factors, source.Factors, factors);
        bench.Same("Dropped pivots", new double[target.Factors.U.Data.Length], target.Factors.U.Data);
    }

    private double[] Dots(HeldPoint<T> left, HeldPoint<T> right) =>
        [.. _cells.Select(cell =>
            Sum(shape.Rank, k => left.At(Side.Rows, cell.Row, k) * right.At(Side.Columns, cell.Column, k)))];

    private double Biases(HeldPoint<T> point, int entry) => shape.Biases
        ? point.At(Side.Rows, _cells[entry].Row, shape.Rank) + point.At(Side.Columns, _cells[entry].Column, shape.Rank)
        : 0;

    /// <summary>
    /// target += [C V; Cᵀ U] for the dense C, with a constant in place of the source's biases if one is given.
    /// </summary>
    private void Spread(double[] coefficients, HeldPoint<T> source, HeldPoint<T> target, double? biasPartner = null)
    {
        double[,] dense = new double[shape.Rows, shape.Columns];
        for (int e = 0; e < _cells.Length; e++)
            dense[_cells[e].Row, _cells[e].Column] = coefficients[e];
        foreach ((Side side, int line) in shape.Lines)
        {
            for (int k = 0; k < source.Width; k++)
            {
                double? constant = k == shape.Rank ? biasPartner : null;
                target.At(side, line, k) += side == Side.Rows
                    ? Sum(shape.Columns, j => dense[line, j] * (constant ?? source.At(Side.Columns, j, k)))
                    : Sum(shape.Rows, i => dense[i, line] * (constant ?? source.At(Side.Rows, i, k)));
            }
        }
    }
}
