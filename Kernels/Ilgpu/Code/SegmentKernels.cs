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

    public int EntryAt(int position) => Entries.Length > 0 ? Entries[position] : position;
}

/// <summary>A coefficient for each entry, and the partners' factors and biases that they multiply.</summary>
internal readonly record struct Weighted<T>(Broadcast<T> Coefficients, FactorView<T> Factors, Broadcast<T> Biases)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>
/// Σ coefficient · (partner's row), over one or two weighted terms, for each of the <paramref name="ways"/> that take
/// turns along a segment. Only the first term has biases. An item is a segment, a way and a quad, so neighbouring
/// threads read neighbouring numbers.
/// </summary>
internal readonly struct GatherKernel<T>(
    FactorView<T> partials, Segments segments, Weighted<T> first, Weighted<T> second, long ways) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long quads = Math.Max(partials.Span, 1);
        int quad = (int)(item % quads), turn = (int)(item / quads), way = turn % (int)ways;
        Segment segment = segments.Sorted[turn / (int)ways];
        Quad<T> sum = default;
        T bias = Add(first, segment.Start + way, segment.End, quad, ref sum);
        if (second.Factors.Span > 0)
            Add(second, segment.Start + way, segment.End, quad, ref sum);
        partials.Store((segment.Slot * ways) + way, quad, sum, bias);
    }

    private T Add(Weighted<T> term, int start, int end, int quad, ref Quad<T> sum)
    {
        T bias = T.Zero;
        for (int at = start; at < end; at += (int)ways)
        {
            int partner = segments.Partners[at];
            T coefficient = term.Coefficients[segments.EntryAt(at)];
            if (term.Factors.Span > 0)
                sum = sum.Plus(coefficient, term.Factors.At(partner, quad));
            bias += coefficient * term.Biases[partner];
        }
        return bias;
    }
}

/// <summary>A ridge laid out like a point, which it may stop short of, and the point that it multiplies.</summary>
internal readonly record struct RidgeTerm<T>(ArrayView<T> Ridge, ArrayView<T> Source) where T : unmanaged;

/// <summary>
/// target = (each line's partial sums, added in order) + ridge ∘ source, with Σ ridge ∘ source² in a slot of the
/// totals. It adds to the target when <paramref name="accumulate"/> is 1. An item is a lane.
/// </summary>
internal readonly struct JoinKernel<T>(
    MatrixView<T> target, MatrixView<T> partials, ArrayView<int> firstOfLine, long ways, RidgeTerm<T> ridge,
    PartialSums<T> totals, long slot, long accumulate) : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long width = target.Lines.Width;
        Sum<T> penalty = default;
        for (long element = item; element < target.Lines.Size; element += totals.Lanes)
        {
            long line = element / width, k = element % width, at = target.Lines.At(line, k);
            Sum<T> sum = default;
            if (accumulate == 1)
                sum.High = target.Data[at];
            for (long part = firstOfLine[line] * ways, end = firstOfLine[line + 1] * ways; part < end; part++)
                sum.Add(partials.Data[partials.Lines.At(part, k)]);
            if (at < ridge.Ridge.Length)
            {
                T source = ridge.Source[at], force = ridge.Ridge[at] * source;
                sum.Add(force);
                penalty.Add(force * source);
            }
            target.Data[at] = sum.High + sum.Low;
        }
        totals.Store(item, slot, penalty);
    }
}
