using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Solver;
using static GpuSaddle.Fitting.HostAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>
/// Solves (S + damping) d = −g by conjugate gradients, which need no matrix. They are preconditioned by S's diagonal
/// blocks. If that proves slower than a dense factorisation, and S is small enough, it is formed and factored, and the
/// factor then preconditions the next steps.
/// </summary>
internal sealed class DampedSystem
{
    /// <summary>On tracks with gaps, 50 products were too few to leave a poor valley.</summary>
    private const int MostProducts = 300;

    private const int LargestDense = 2500;

    // An old factor is renewed once it has cost this share of a new one in a single solve.
    private const double StaleShare = 0.3;

    // The share of the preconditioned residual's norm that may remain.
    private const double Tolerance = 1e-3;

    private readonly SchurComplement _schur;
    private readonly Budget _budget;
    private readonly HostSide _kept;
    private readonly double _productWork, _matrixWork;
    private double[]? _factor;

    public DampedSystem(SchurComplement schur, Budget budget, Team team)
    {
        (_schur, _budget, _kept) = (schur, budget, schur.Kept);
        double pairs = team.Sum(
            Enumerable.Range(0, schur.Solved.Count).Sum(i => Math.Pow(schur.Solved.Entries(i).Length, 2) / 2));
        _productWork = ProductWork(team.Sum(_kept.EntryCount), _kept.Width);
        _matrixWork = schur.Order <= LargestDense
            ? (pairs * _kept.Width * _kept.Stride) + (Math.Pow(schur.Order, 3) / 6)
            : double.PositiveInfinity;
    }

    /// <summary>The time of one product with S, in multiplications of a dense factorisation.</summary>
    public static double ProductWork(double entries, int width) => entries * (50 + (8 * width));

    /// <param name="gradient">g.</param>
    /// <param name="damping">What is added to the diagonal.</param>
    public double[] Solve(double[] gradient, double damping)
    {
        // The Gram matrices around each solve cost about one product for each unknown of a line.
        _budget.HostWork += _kept.Width * _productWork;
        double[] step = _kept.NewVector();
        if (Iterate(gradient, damping, step) || double.IsInfinity(_matrixWork))
            return step;

        int order = _schur.Order;
        _budget.HostWork += _matrixWork;
        _schur.Form(_factor ??= new double[order * order]);
        for (int k = 0; k < order; k++)
            _factor[(k * order) + k] += _kept.Ridge[Padded(k)] + damping;
        Cholesky(_factor, order, order);
        step = Array.ConvertAll(gradient, slope => -slope);
        SolveByFactor(step);
        return step;
    }

    /// <summary>False if it ran out of products. The step is then still a way down.</summary>
    [MethodImpl(Hot)]
    private bool Iterate(double[] gradient, double damping, double[] step)
    {
        Action<double[]> precondition = _factor is null ? BlockJacobi(damping) : SolveByFactor;
        double work = _productWork + (_factor?.Length ?? 0);
        double mostProducts = Math.Min(MostProducts, (_factor is null ? 1 : StaleShare) * _matrixWork / work);
        double[] residual = Array.ConvertAll(gradient, slope => -slope), direction = _kept.NewVector();
        double[] scaled = _kept.NewVector(), product = _kept.NewVector();
        double first = 0, previous = double.PositiveInfinity;
        for (int products = 0; _budget.Interrupted() is null; products++)
        {
            residual.CopyTo(scaled, 0);
            precondition(scaled);
            double size = Dot(residual, scaled);
            first = products == 0 ? size : first;
            if (!(size > Tolerance * Tolerance * first))
                break;
            if (products + 1 > mostProducts)
                return false;
            Add(scaled, size / previous, direction);
            (direction, scaled, previous) = (scaled, direction, size);
            _budget.HessianProducts++;
            _budget.HostWork += work;
            _schur.Multiply(direction, product);
            Add(product, damping, direction);
            double length = size / Dot(direction, product);
            if (!double.IsFinite(length) || length < 0)
                break;
            Add(step, length, direction);
            Add(residual, -length, product);
        }

        return true;
    }

    private Action<double[]> BlockJacobi(double damping)
    {
        double[] blocks = _schur.DiagonalBlocks();
        _kept.ForEach(j =>
        {
            Span<double> block = _kept.Block(blocks, j);
            for (int k = 0; k < _kept.Width; k++)
                block[(k * _kept.Stride) + k] += _kept.Line(_kept.Ridge, j)[k] + damping;
            Cholesky(block, _kept.Width, _kept.Stride);
        });
        return vector =>
        {
            for (int j = 0; j < _kept.Count; j++)
                HostAlgebra.Solve(_kept.Block(blocks, j), _kept.Width, _kept.Stride, _kept.Line(vector, j));
        };
    }

    private void SolveByFactor(double[] vector)
    {
        double[] packed = new double[_schur.Order];
        for (int k = 0; k < packed.Length; k++)
            packed[k] = vector[Padded(k)];
        HostAlgebra.Solve(_factor, packed.Length, packed.Length, packed);
        for (int k = 0; k < packed.Length; k++)
            vector[Padded(k)] = packed[k];
    }

    private int Padded(int unknown) => (unknown / _kept.Width * _kept.Stride) + (unknown % _kept.Width);
}
