using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>One side's lines (its rows, or its columns), with their entries cut into runs of bounded length.</summary>
/// <param name="FirstOfLine">Each line's first segment, and then the number of segments.</param>
/// <param name="Starts">Each segment's first position, and then the number of entries.</param>
/// <param name="Partners">For each position, its line on the other side.</param>
/// <param name="Entries">For each position, its entry; empty for the rows, where the two are the same.</param>
internal readonly record struct Segments(
    ArrayView<int> FirstOfLine, ArrayView<int> Starts, ArrayView<int> Partners, ArrayView<int> Entries)
{
    /// <summary>The most entries in a segment.</summary>
    public const int Length = 256;

    public long Count => Starts.Length - 1;
}

/// <summary>A coefficient for each entry (ones when empty), and the factors whose rows they multiply.</summary>
internal readonly record struct Weighted<T>(ArrayView<T> Coefficients, ArrayView<T> Factors) where T : unmanaged;

/// <summary>What a line's bias receives from an entry, times the first coefficient.</summary>
internal enum BiasPartner : long
{
    One,
    PartnersBias,
}

/// <summary>
/// Each segment's Σ coefficient · (partner's row), over one or two weighted terms. An item is a segment and a
/// component, so neighbouring threads read neighbouring numbers. Component zero also carries the bias, which keeps a
/// segment of rank 32 on one warp.
/// </summary>
internal readonly struct GatherKernel<T>(
    ArrayView<T> partials, Segments segments, Lines partners, Weighted<T> first, Weighted<T> second, BiasPartner bias)
    : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long threads = partners.Rank > 0 ? partners.Rank : 1, segment = item / threads, k = item % threads;
        T sum = T.Zero, biasSum = T.Zero;
        for (int at = segments.Starts[segment], end = segments.Starts[segment + 1]; at < end; at++)
        {
            int entry = segments.Entries.Length > 0 ? segments.Entries[at] : at, partner = segments.Partners[at];
            T coefficient = first.Coefficients.Length > 0 ? first.Coefficients[entry] : T.One;
            if (partners.Rank > 0)
            {
                sum += coefficient * first.Factors[partners.Row(partner) + k];
                if (second.Factors.Length > 0)
                    sum += second.Coefficients[entry] * second.Factors[partners.Row(partner) + k];
            }
            if (partners.HasBiases)
                biasSum += bias == BiasPartner.One ? coefficient : coefficient * first.Factors[partners.Bias(partner)];
        }
        if (partners.Rank > 0)
            partials[(segment * partners.Width) + k] = sum;
        if (partners.HasBiases && k == 0)
            partials[(segment * partners.Width) + partners.Rank] = biasSum;
    }
}

/// <summary>
/// target = (each line's segments, added in order) + ridge ∘ source, with Σ ridge ∘ source² in a slot of the tally.
/// It adds to the target when <paramref name="accumulate"/> is 1. An item is a lane.
/// </summary>
internal readonly struct JoinKernel<T>(
    MatrixView<T> target, ArrayView<T> partials, ArrayView<int> firstOfLine, Weighted<T> ridge,
    Tally<T> tally, long slot, long accumulate) : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long width = target.Lines.Width;
        Sum<T> penalty = default;
        for (long element = item; element < target.Lines.Size; element += tally.Lanes)
        {
            long line = element / width, k = element % width, at = target.Lines.At(line, k);
            Sum<T> sum = default;
            if (accumulate == 1)
                sum.High = target.Data[at];
            for (long segment = firstOfLine[line], end = firstOfLine[line + 1]; segment < end; segment++)
                sum.Add(partials[(segment * width) + k]);
            if (at < ridge.Coefficients.Length)
            {
                T pull = ridge.Coefficients[at] * ridge.Factors[at];
                sum.Add(pull);
                penalty.Add(pull * ridge.Factors[at]);
            }
            target.Data[at] = sum.High + sum.Low;
        }
        tally.Store(item, slot, penalty);
    }
}
