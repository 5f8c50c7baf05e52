using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// A sum that keeps its rounding errors (Knuth's two-sum), which gives nearly twice the precision of
/// <typeparamref name="T"/> on devices that have no doubles, or slow ones.
/// </summary>
internal struct Sum<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public T High;
    public T Low;

    public void Add(T term)
    {
        T sum = High + term;
        T taken = sum - High;
        Low += High - (sum - taken) + (term - taken);
        High = sum;
    }
}

/// <summary>
/// Partial sums: a high and a low part for each of <paramref name="Slots"/> sums in each of <paramref name="Lanes"/>
/// lanes. Lane l adds up terms l, l + Lanes and so on, so that neighbouring threads read neighbouring numbers.
/// </summary>
internal readonly record struct Tally<T>(ArrayView<T> Parts, long Lanes, long Slots)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public long Position(long lane, long slot) => 2 * ((lane * Slots) + slot);

    public void Store(long lane, long slot, Sum<T> sum)
    {
        long at = Position(lane, slot);
        Parts[at] = sum.High;
        Parts[at + 1] = sum.Low;
    }
}

/// <summary>Adds a tally's lanes into fewer lanes. An item is a lane and a slot of the target.</summary>
internal readonly struct FoldKernel<T>(Tally<T> source, Tally<T> target) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long lane = item / target.Slots, slot = item % target.Slots;
        Sum<T> sum = default;
        for (long from = lane; from < source.Lanes; from += target.Lanes)
        {
            long at = source.Position(from, slot);
            sum.Add(source.Parts[at]);
            sum.Low += source.Parts[at + 1];
        }
        target.Store(lane, slot, sum);
    }
}
