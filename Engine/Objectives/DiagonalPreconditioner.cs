using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Objectives;

/// <summary>
/// The diagonal of <see cref="SharedPreconditioner{T}"/>'s blocks. It serves ranks at which those would cost more than
/// a pass to apply, and minutes to decompose.
/// </summary>
internal sealed class DiagonalPreconditioner<T>(FactorSpace<T> space, IDataTerm<T> data, IPenalty<T> penalty)
    : IPreconditioner<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    // Without a ridge, a component that is zero would leave the diagonal singular.
    private const double LeastShare = 1e-4, Least = 1e-8;

    private readonly (double[] PerRow, double[] PerEntry)[] _sides = new (double[], double[])[2];
    private Factors<T>? _counts;

    public void Refresh(Factors<T> point)
    {
        _counts = data.Curvatures(space, point);
        foreach (Side side in Sides.Both)
        {
            Side other = side.Other();
            double[][] sums = space.Sum<Squares>(other, [point[other]], [_counts.Biases(other)], []);
            double total = Math.Max(sums[2][0], Least), everyCell = data.CountsEveryCell ? 1 : 0;
            double floor = Least + (LeastShare * sums[1][..^1].Average() / space.Count(side));
            _sides[(int)side] = (
                [.. penalty.RidgeOf(side).Precision.Zip(sums[0], (p, sum) => p + floor + (everyCell * sum))],
                [.. sums[1][..^1].Select(sum => sum / total), 1]);
        }
    }

    public void Apply(Factors<T> vector, Factors<T> result)
    {
        foreach (Side side in Sides.Both)
        {
            var (ridge, (perRow, perEntry)) = (penalty.RidgeOf(side), _sides[(int)side]);
            space.Backend.Apply<Divide>(
                [vector[side], result[side]], [ridge.Scales, _counts!.Biases(side)], [perRow, ridge.Scaled, perEntry],
                []);
        }
    }

    public void Dispose() => _counts = null;

    /// <summary>Σ v², Σ n v² and Σ n.</summary>
    internal readonly struct Squares : IFormula
    {
        public static int Sums => 3;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell)
        {
            TNumber square = cell.Load(0) * cell.Load(0);
            cell.Add(0, square);
            cell.Add(1, cell.Row(0) * square);
            cell.Add(2, cell.Row(0));
        }
    }

    internal readonly struct Divide : IFormula
    {
        public static int Sums => 0;

        [MethodImpl(AggressiveInlining)]
        static void IFormula.At<TNumber, TCell>(ref TCell cell) => cell.Store(1, cell.Ratio(
            cell.Load(0), cell.Constant(0) + (cell.Row(0) * cell.Constant(1)) + (cell.Row(1) * cell.Constant(2))));
    }
}
