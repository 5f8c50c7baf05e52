using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>A matrix in device memory.</summary>
internal readonly record struct MatrixView<T>(ArrayView<T> Data, Lines Lines) where T : unmanaged;

/// <summary>A small matrix whose element (j, k) is at j · RowStep + k · ColumnStep, so it can be transposed.</summary>
internal readonly record struct SmallMatrix<T>(ArrayView<T> Data, long RowStep, long ColumnStep)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Element k of (one row of the source) · (this matrix).</summary>
    public T Apply(MatrixView<T> source, long line, long k)
    {
        long row = source.Lines.Row(line), at = k * ColumnStep;
        T sum = T.Zero;
        for (long j = 0; j < source.Lines.Rank; j++, at += RowStep)
            sum += source.Data[row + j] * Data[at];
        return source.Lines.HasBiases ? sum + (source.Data[source.Lines.Bias(line)] * Data[at]) : sum;
    }
}

/// <summary>target = source · matrix, or += when <paramref name="accumulate"/> is 1. An item is an element.</summary>
internal readonly struct MultiplyKernel<T>(
    MatrixView<T> target, MatrixView<T> source, SmallMatrix<T> matrix, long accumulate) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long line = item / target.Lines.Width, k = item % target.Lines.Width, at = target.Lines.At(line, k);
        T product = matrix.Apply(source, line, k);
        target.Data[at] = accumulate == 1 ? target.Data[at] + product : product;
    }
}

/// <summary>The first half of a <see cref="SharedInverse{T}"/>: each row in the basis, over its eigenvalues.</summary>
internal readonly struct DivideInBasisKernel<T>(
    ArrayView<T> target, MatrixView<T> source, SmallMatrix<T> basis,
    ArrayView<T> spectrum, ArrayView<T> counts, ArrayView<T> shifts) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long line = item / source.Lines.Width, k = item % source.Lines.Width;
        T eigenvalue = (counts[line] * spectrum[k]) + shifts[line];
        target[item] = Sign.IsPositive(eigenvalue) ? basis.Apply(source, line, k) / eigenvalue : T.Zero;
    }
}

/// <summary>
/// Leftᵀ · diag(weights) · right, into the slots from the given one. An item is a lane and an element.
/// </summary>
internal readonly struct GramKernel<T>(
    MatrixView<T> left, MatrixView<T> right, ArrayView<T> weights, Tally<T> tally, long firstSlot) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long elements = left.Lines.Width * right.Lines.Width, lane = item / elements, element = item % elements;
        long a = element / right.Lines.Width, b = element % right.Lines.Width;
        Sum<T> sum = default;
        for (long line = lane; line < left.Lines.Count; line += tally.Lanes)
        {
            T product = left.Data[left.Lines.Row(line) + a] * right.Data[right.Lines.Row(line) + b];
            sum.Add(weights.Length > 0 ? weights[line] * product : product);
        }
        tally.Store(lane, firstSlot + element, sum);
    }
}
