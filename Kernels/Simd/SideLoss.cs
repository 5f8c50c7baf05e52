using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The loss at one point, as the lines of one side see it. Targets and weights are in that side's order.</summary>
internal readonly unsafe struct SideLoss<T, TLoss>(
    TLoss loss, Rows<T> own, Rows<T> partners, T* values, T centre, T factor, T* weights, T offset)
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public readonly Rows<T> Own = own, Partners = partners;

    /// <summary>Writes the weight of each of a line's entries.</summary>
    public void Weigh(in Line line, T* target)
    {
        if (weights == null)
            new Span<T>(target, (int)line.Count).Fill(T.One);
        else
            new Span<T>(weights + line.Start, (int)line.Count).CopyTo(new(target, (int)line.Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public LineLoss<T, TLoss> Along(in Line line) => new(
        loss, values + line.Start, centre, factor, weights == null ? null : weights + line.Start, Partners.Biases,
        offset + Own.Bias(line.Index));
}
