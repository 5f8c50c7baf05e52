using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>A matrix in device memory.</summary>
internal readonly record struct MatrixView<T>(ArrayView<T> Data, Lines Lines) where T : unmanaged;

/// <summary>
/// target = source · matrix, or += when <paramref name="accumulate"/> is 1. The matrix is row-major. An item is an
/// element.
/// </summary>
internal readonly struct MultiplyKernel<T>(
    MatrixView<T> target, MatrixView<T> source, ArrayView<T> matrix, long accumulate) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long width = target.Lines.Width, line = item / width, k = item % width, at = target.Lines.Row(line) + k;
        T product = T.Zero;
        for (long j = 0, row = source.Lines.Row(line); j < source.Lines.Width; j++)
            product += source.Data[row + j] * matrix[(j * width) + k];
        target.Data[at] = accumulate == 1 ? target.Data[at] + product : product;
    }
}

/// <summary>
/// Leftᵀ · diag(weights) · right, into the slots from the given one. An item is a lane and an element.
/// </summary>
internal readonly struct GramKernel<T>(
    MatrixView<T> left, MatrixView<T> right, ArrayView<T> weights, PartialSums<T> totals, long firstSlot) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long elements = left.Lines.Width * right.Lines.Width, lane = item / elements, element = item % elements;
        long a = element / right.Lines.Width, b = element % right.Lines.Width;
        Sum<T> sum = default;
        for (long line = lane; line < left.Lines.Count; line += totals.Lanes)
        {
            T product = left.Data[left.Lines.Row(line) + a] * right.Data[right.Lines.Row(line) + b];
            sum.Add(weights.Length > 0 ? weights[line] * product : product);
        }
        totals.Store(lane, firstSlot + element, sum);
    }
}
