using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>A run of one line's positions. <paramref name="Slot"/> numbers it in the order of the lines.</summary>
internal readonly record struct Segment(int Start, int End, int Line, int Slot)
{
    /// <summary>The most entries in a segment.</summary>
    public const int Longest = 256;
}

/// <summary>Some of a side's lines (rows, or columns), with their entries cut into runs of bounded length.</summary>
/// <param name="Sorted">The segments, longest first in each band, so that neighbouring threads have equal work.</param>
/// <param name="LineStarts">For the whole side, each line's first position, and then the number of entries.</param>
/// <param name="Partners">For each position, its line on the other side.</param>
/// <param name="Entries">For each position, its entry; empty for the rows, where the two are the same.</param>
/// <param name="FirstLine">The first of these lines.</param>
/// <param name="FirstSlot">Its first slot.</param>
internal readonly record struct Segments(
    ArrayView<Segment> Sorted, ArrayView<int> LineStarts, ArrayView<int> Partners, ArrayView<int> Entries,
    long FirstLine, long FirstSlot)
{
    public long Count => Sorted.Length;

    /// <summary>A segment, with its line and its slot counted from the first.</summary>
    public Segment this[int index]
    {
        get
        {
            Segment segment = Sorted[index];
            return new(segment.Start, segment.End, segment.Line - (int)FirstLine, segment.Slot - (int)FirstSlot);
        }
    }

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
        Segment segment = segments[turn / (int)ways];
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

/// <summary>
/// target = each line's partial sums, added in order; or += when <paramref name="accumulate"/> is 1. An item is a line
/// and a quad.
/// </summary>
internal readonly struct JoinKernel<T>(
    FactorView<T> target, FactorView<T> partials, ArrayView<int> firstOfLine, long ways, long accumulate) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        int line = (int)(item / target.Width), quad = (int)(item % target.Width), first = firstOfLine[0];
        Sum<Quad<T>> sum = default;
        if (accumulate == 1)
            sum.High = target.Get(line, quad);
        int end = (firstOfLine[line + 1] - first) * (int)ways;
        for (int part = (firstOfLine[line] - first) * (int)ways; part < end; part++)
            sum.Add(partials.Get(part, quad));
        target.Set(line, quad, sum.High + sum.Low);
    }
}
