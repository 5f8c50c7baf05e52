using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Order;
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
internal sealed class SharedPreconditioner<T>(FactorSpace<T> space, IDataTerm<T> data, IPenalty<T> penalty)
    : IPreconditioner<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly SharedInverse<T>[] _inverses = new SharedInverse<T>[2];
    private DeviceMemory<T>? _memory;
    private Slice<T> _ones;
    private Block<T> _oneForEachColumn;

    private int Rank => space.Rank;

    private int Order => Rank + (space.Layout.HasBiases ? 1 : 0);

    private bool EveryCell => data.CountsEveryCell;

    public void Refresh(Factors<T> point)
    {
        if (Order == 0)
            return;
        int size = Order * (Order + 1);
        _memory ??= Allocate(2L * size);
        Factors<T> counts = data.Curvatures(space, point);
        var (moments, total) = Measure(point, counts);
        foreach (Side side in Sides.Both)
        {
            var other = new ArraySegment<double>(moments, (int)side.Other() * (moments.Length / 2), moments.Length / 2);
            Matrix<double> perEntry = PerEntry(side, other, total);
            var (basis, spectrum) = SmallMatrices.DiagonaliseTogether(
                perEntry, PerRow(side, other, total / space.Count(side) * perEntry.Trace() / Order));
            T[] numbers = new T[size];
            for (int k = 0; k < size; k++)
                numbers[k] = T.CreateTruncating(k / Order < Order ? basis[k / Order, k % Order] : spectrum[k % Order]);
            Slice<T> memory = _memory.All.Part((int)side * size, size);
            space.Backend.Write(memory, numbers);
            _inverses[(int)side] = new(
                memory.Part(0, size - Order), memory.Part(size - Order, Order), counts.Biases(side),
                EveryCell ? Ones(side) : penalty.Scales.Biases(side));
        }
    }

    public void Apply(Factors<T> vector, Factors<T> result)
    {
        if (Order == 0)
            return;
        foreach (Side side in Sides.Both)
            space.Backend.Precondition(result, vector, side, _inverses[(int)side]);
    }

    public void Dispose() => _memory?.Dispose();

    private Slice<T> Ones(Side side) => _ones.Part(0, space.Layout.Count(side));

    /// <summary>Room for the two bases, followed by the constant operands.</summary>
    private DeviceMemory<T> Allocate(long bases)
    {
        IBackend<T> backend = space.Backend;
        int columns = space.Layout.Columns, longest = Math.Max(space.Layout.Rows, columns);
        int stride = backend.Stride(1);
        DeviceMemory<T> memory = backend.Allocate(bases + longest + ((long)columns * stride));
        _ones = memory.All.Part(bases, longest);
        _oneForEachColumn = new(memory.All.Part(bases + longest, (long)columns * stride), columns, 1, stride);
        backend.Fill(_ones, 1);
        backend.Multiply(_oneForEachColumn, Ones(Side.Columns).AsColumn(), [1], accumulate: false);
        return memory;
    }

    /// <summary>In one read: Σ n v vᵀ, Σ n v and, for implicit feedback, Σ v vᵀ, on each side; and Σ n.</summary>
    private (double[] Moments, double Total) Measure(Factors<T> point, Factors<T> counts)
    {
        List<(Side Side, GramTerm<T> Term)> terms = [];
        foreach (Side side in Sides.Both)
        {
            Block<T> factors = point.Matrix(side);
            terms.Add((side, new(factors, factors, counts.Biases(side))));
            terms.Add((side, new(counts.Biases(side).AsColumn(), factors)));
            if (EveryCell)
                terms.Add((side, new(factors, factors)));
        }

        terms.Add((Side.Columns, new(counts.Biases(Side.Columns).AsColumn(), _oneForEachColumn)));
        double[] sums = new double[terms.Sum(item => item.Term.Left.Width * item.Term.Right.Width)];
        space.Grams([.. terms.Select(item => item.Side)], [.. terms.Select(item => item.Term)], sums);
        return (sums[..^1], Math.Max(0, sums[^1]));
    }

    /// <summary>A.</summary>
    private Matrix<double> PerEntry(Side side, ArraySegment<double> moments, double total)
    {
        double[]? added = penalty[side].Damping;
        double share = total > 0 ? 1 / total : 0;
        return Matrix<double>.Build.Dense(Order, Order, (i, k) => Math.Min(i, k) == Rank
            ? 1
            : (share * moments[(Math.Max(i, k) * Rank) + Math.Min(i, k)]) + (i == k ? added?[i] ?? 0 : 0));
    }

    /// <summary>B, given the size of a typical diagonal element of n A.</summary>
    private Matrix<double> PerRow(Side side, ArraySegment<double> moments, double typical)
    {
        RidgeOutline ridge = penalty[side];
        double meanScale = ridge.MeanScale;
        var matrix = Matrix<double>.Build.Dense(
            Order, Order, (i, k) => EveryCell ? moments[((Rank + 1 + i) * Rank) + k] : 0);

        // Without a ridge, a component that is zero would leave the block singular.
        double damping = 1e-2 * Math.Sqrt(space.Epsilon) * (typical + (matrix.Trace() / Order));
        for (int k = 0; k < Order; k++)
        {
            matrix[k, k] += (damping > 0 ? damping : 1e-8)
                + (k == Rank ? ridge.BiasPrecision / meanScale : ridge.Precision[k] * (EveryCell ? meanScale : 1));
        }

        return matrix;
    }
}
