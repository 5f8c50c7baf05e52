using System.Numerics;
using GpuSaddle.Kernels;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Objectives;

/// <summary>A block-diagonal stand-in for the inverse Hessian.</summary>
internal interface IPreconditioner<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    void Refresh(Factors<T> point);

    void Apply(Factors<T> vector, Factors<T> result);
}

/// <summary>
/// Takes row i's block of the Hessian to be n_i A + scale_i B. A is the count-weighted mean of [v_j; 1][v_j; 1]ᵀ, which
/// keeps the coupling of the biases with the mean factor, and B holds the ridge and implicit feedback's VᵀV. One basis
/// diagonalises both, and so serves every row. The columns are treated likewise.
/// </summary>
internal sealed class SharedPreconditioner<T>(FactorObjective<T> objective) : IPreconditioner<T>
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly FactorSpace<T> _space = objective.Space;
    private readonly SharedInverse<T>[] _inverses = new SharedInverse<T>[2];
    private DeviceMemory<T>? _memory;

    private int Order => _space.Rank + (_space.Layout.HasBiases ? 1 : 0);

    public void Refresh(Factors<T> point)
    {
        Layout layout = _space.Layout;
        long size = (long)Order * (Order + 1), longest = Math.Max(layout.Rows, layout.Columns);
        if (_memory is null)
        {
            _memory = _space.Backend.Allocate((2 * size) + longest);
            _space.Backend.Fill(_memory.All.Part(2 * size, longest), 1);
        }

        Factors<T> counts = objective.Data.Curvatures(_space, point);
        Slice<T> ones = _memory.All.Part(2 * size, longest);
        foreach (Side side in Order > 0 ? Sides.Both : [])
        {
            Side other = side.Other();
            int own = layout.Count(side);
            Slice<T> scales = objective.Ridge.RowScales is { } given && !objective.Data.CountsEveryCell
                ? given.Biases(side) : ones.Part(0, own);
            double meanScale = objective.Ridge.RowScales is { } all
                ? _space.Dot(side, all.Biases(side), ones.Part(0, own)) / _space.Count(side) : 1;
            var (perEntry, total) = MeanOuterProduct(point, other, counts.Biases(other), ones.Part(0, layout.Count(other)));
            Matrix<double> perRow = PerRow(point, side, perEntry, meanScale, total / _space.Count(side));
            var (basis, spectrum) = SmallMatrices.DiagonaliseTogether(perEntry, perRow);
            Slice<T> memory = _memory.All.Part((int)side * size, size);
            _space.Backend.Write(memory, [.. basis.ToRowMajorArray().Concat(spectrum).Select(T.CreateTruncating)]);
            _inverses[(int)side] = new(memory.Part(0, size - Order), memory.Part(size - Order, Order), counts.Biases(side), scales);
        }
    }

    public void Apply(Factors<T> vector, Factors<T> result)
    {
        foreach (Side side in Order > 0 ? Sides.Both : [])
            _space.Backend.Precondition(result, vector, side, _inverses[(int)side]);
    }

    public void Dispose() => _memory?.Dispose();

    /// <summary>A, and the sum of the counts.</summary>
    private (Matrix<double> Mean, double Total) MeanOuterProduct(Factors<T> point, Side side, Slice<T> counts, Slice<T> ones)
    {
        int rank = _space.Rank;
        Block<T> factors = point.Matrix(side);
        double total = _space.Dot(side, counts, ones);
        double[] sums = new double[rank * (rank + 1)], added = objective.Ridge[side.Other()].PerEntry ?? new double[rank];
        _space.Grams([side, side], [new(factors, factors, counts), new(counts.AsColumn(), factors)], sums);
        double share = total > 0 ? 1 / total : 0;
        return (Matrix<double>.Build.Dense(Order, Order, (i, k) => Math.Min(i, k) == rank
            ? 1
            : (share * sums[(Math.Max(i, k) * rank) + Math.Min(i, k)]) + (i == k ? added[i] : 0)), total);
    }

    /// <summary>B.</summary>
    private Matrix<double> PerRow(Factors<T> point, Side side, Matrix<double> perEntry, double meanScale, double meanCount)
    {
        int rank = _space.Rank;
        RidgeOutline ridge = objective.Ridge[side];
        bool everyCell = objective.Data.CountsEveryCell;
        Block<T> other = point.Matrix(side.Other());
        double[] gram = everyCell ? _space.Gram(side.Other(), other, other) : new double[rank * rank];

        // Without a ridge, a component that is zero would leave the block singular.
        double damping = Math.Sqrt(_space.Epsilon) * 1e-2 * ((Math.Max(0, meanCount) * perEntry.Trace() / Order) + gram.Append(0).Max());
        damping = damping > 0 ? damping : 1e-8;
        return Matrix<double>.Build.Dense(Order, Order, (i, k) =>
            (Math.Max(i, k) < rank ? gram[(i * rank) + k] : 0) + (i != k ? 0 : damping
                + (i == rank ? ridge.BiasPrior / meanScale : ridge.Prior[i] * (everyCell ? meanScale : 1))));
    }
}
