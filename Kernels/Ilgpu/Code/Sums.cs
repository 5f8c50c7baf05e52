using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// A sum that keeps its rounding errors (Knuth's two-sum), which gives nearly twice the precision of
/// <typeparamref name="T"/> on devices that have no doubles, or slow ones.
/// </summary>
internal struct Sum<T> where T : unmanaged, IAdditionOperators<T, T, T>, ISubtractionOperators<T, T, T>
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

/// <summary>One lane's sums.</summary>
internal struct FourSums<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    public const int Count = 4;

    public Sum<T> A;
    public Sum<T> B;
    public Sum<T> C;
    public Sum<T> D;

    /// <summary>Adds to the sum of this number, if there is one.</summary>
    public void Add(int number, T term)
    {
        if (number == 0)
            A.Add(term);
        if (number == 1)
            B.Add(term);
        if (number == 2)
            C.Add(term);
        if (number == 3)
            D.Add(term);
    }

    /// <summary>Stores the first few in slots that are a step apart.</summary>
    public readonly void Store(PartialSums<T> totals, long lane, int slot = 0, int step = 1, int count = Count)
    {
        if (count > 0)
            totals.Store(lane, slot, A);
        if (count > 1)
            totals.Store(lane, slot + step, B);
        if (count > 2)
            totals.Store(lane, slot + (2 * step), C);
        if (count > 3)
            totals.Store(lane, slot + (3 * step), D);
    }
}

/// <summary>Which partial sums lie side by side: those that neighbouring threads store.</summary>
internal enum Adjacent : long
{
    Lanes,
    Slots,
}

/// <summary>
/// Partial sums: <paramref name="Slots"/> of them in each of <paramref name="Lanes"/> lanes. Lane l adds up terms l,
/// l + Lanes and so on, so that neighbouring threads read neighbouring numbers.
/// </summary>
internal readonly record struct PartialSums<T>(ArrayView<Sum<T>> Parts, long Lanes, long Slots, Adjacent Adjacent)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public long LaneStep => Adjacent == Adjacent.Lanes ? 1 : Slots;

    public long SlotStep => Adjacent == Adjacent.Lanes ? Lanes : 1;

    public void Store(long lane, long slot, Sum<T> sum) => Parts[(lane * LaneStep) + (slot * SlotStep)] = sum;
}

/// <summary>Adds partial sums into fewer lanes. An item is a sum of the target.</summary>
internal readonly struct FoldKernel<T>(PartialSums<T> source, PartialSums<T> target) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long lane = item / target.LaneStep % target.Lanes, slot = item / target.SlotStep % target.Slots;
        long first = slot * source.SlotStep, step = source.LaneStep;
        Sum<T> sum = default;
        for (long from = lane; from < source.Lanes; from += target.Lanes)
        {
            Sum<T> part = source.Parts[first + (from * step)];
            sum.Add(part.High);
            sum.Low += part.Low;
        }
        target.Parts[item] = sum;
    }
}
