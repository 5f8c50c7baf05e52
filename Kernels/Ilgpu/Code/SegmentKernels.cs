using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>A run of one line's positions. <paramref name="Slot"/> numbers it in the order of the lines.</summary>
internal readonly record struct Segment(int Start, int End, int Line, int Slot)
{
    /// <summary>The most entries in a segment.</summary>
    public const int Longest = 256;
}

/// <summary>One side's lines (its rows, or its columns), with their entries cut into runs of bounded length.</summary>
/// <param name="Sorted">The segments, longest first, so that neighbouring threads have equal work.</param>
/// <param name="FirstOfLine">Each line's first slot, and then the number of segments.</param>
/// <param name="LineStarts">Each line's first position, and then the number of entries.</param>
/// <param name="Partners">For each position, its line on the other side.</param>
/// <param name="Entries">For each position, its entry; empty for the rows, where the two are the same.</param>
internal readonly record struct Segments(
    ArrayView<Segment> Sorted, ArrayView<int> FirstOfLine, ArrayView<int> LineStarts, ArrayView<int> Partners,
    ArrayView<int> Entries)
{
    public long Count => Sorted.Length;
}

/// <summary>A coefficient for each entry (ones when empty), and the factors whose rows they multiply.</summary>
internal readonly record struct Weighted<T>(ArrayView<T> Coefficients, FactorView<T> Factors)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>What a line's bias receives from an entry, times the first coefficient.</summary>
internal enum BiasPartner : long
{
    One,
    PartnersBias,
}

/// <summary>
/// Σ coefficient · (partner's row), over one or two weighted terms, for each of the <paramref name="ways"/> that take
/// turns along a segment. An item is a segment, a way and a quad, so neighbouring threads read neighbouring numbers.
/// </summary>
internal readonly struct GatherKernel<T>(
    FactorView<T> partials, Segments segments, Weighted<T> first, Weighted<T> second, long ways, BiasPartner bias)
    : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long quads = Math.Max(partials.Span, 1), quad = item % quads, way = item / quads % ways;
        Segment segment = segments.Sorted[item / quads / ways];
        Quad<T> sum = default;
        T biasSum = T.Zero;
        for (long at = segment.Start + way; at < segment.End; at += ways)
        {
            long partner = segments.Partners[at];
            T coefficient = T.One;
            if (first.Coefficients.Length > 0)
            {
                long entry = segments.Entries.Length > 0 ? segments.Entries[at] : at;
                coefficient = first.Coefficients[entry];
                if (second.Factors.Span > 0)
                    sum = sum.Plus(second.Coefficients[entry], second.Factors.At(partner, quad));
            }
            sum = sum.Plus(coefficient, first.Factors.OrZero(partner, quad));
            biasSum += bias == BiasPartner.One ? coefficient : coefficient * first.Factors.Biases[partner];
        }
        partials.Store((segment.Slot * ways) + way, quad, sum, biasSum);
    }
}

/// <summary>A ridge laid out like a point, which it may stop short of, and the point that it pulls on.</summary>
internal readonly record struct Pull<T>(ArrayView<T> Ridge, ArrayView<T> Source) where T : unmanaged;

/// <summary>
/// target = (each line's partial sums, added in order) + ridge ∘ source, with Σ ridge ∘ source² in a slot of the
/// tally. It adds to the target when <paramref name="accumulate"/> is 1. An item is a lane.
/// </summary>
internal readonly struct JoinKernel<T>(
    MatrixView<T> target, MatrixView<T> partials, ArrayView<int> firstOfLine, long ways, Pull<T> pull,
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
            for (long part = firstOfLine[line] * ways, end = firstOfLine[line + 1] * ways; part < end; part++)
                sum.Add(partials.Data[partials.Lines.At(part, k)]);
            if (at < pull.Ridge.Length)
            {
                T source = pull.Source[at], force = pull.Ridge[at] * source;
                sum.Add(force);
                penalty.Add(force * source);
            }
            target.Data[at] = sum.High + sum.Low;
        }
        tally.Store(item, slot, penalty);
    }
}
