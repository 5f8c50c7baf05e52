using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>How many lanes of a warp share an entry, each with one quad of its factors.</summary>
internal interface ILanes
{
    static abstract int Count { get; }
}

internal readonly struct Lanes4 : ILanes
{
    public static int Count => 4;
}

internal readonly struct Lanes8 : ILanes
{
    public static int Count => 8;
}

internal readonly struct Lanes16 : ILanes
{
    public static int Count => 16;
}

internal readonly struct Lanes32 : ILanes
{
    public static int Count => 32;
}

/// <summary>Which derivative a kernel takes: the gradient, or its change along a direction.</summary>
internal interface IDerivative
{
    static abstract bool HasDirection { get; }
}

internal readonly struct FirstDerivative : IDerivative
{
    public static bool HasDirection => false;
}

internal readonly struct SecondDerivative : IDerivative
{
    public static bool HasDirection => true;
}

/// <summary>
/// <see cref="EntryKernel{T, TLoss}"/> and one side's <see cref="GatherKernel{T}"/> in one pass. A warp takes a
/// segment, and splits into groups of lanes that take an entry each. A lane holds one quad of the line's factors
/// throughout, and loads the same quad of a partner's once, for both the dot product and the sum. Every shuffle is in a
/// loop whose bounds are the same across the warp. An item is a lane of the totals.
/// </summary>
internal readonly struct WarpEntryKernel<T, TLoss, TDerivative, TLanes>(
    FactorView<T> partials, Segments segments, MovingSide<T> own, MovingSide<T> partners,
    Broadcast<T> partnersBiases, PartialSums<T> totals, EntryLoss<T, TLoss> loss) : IWarpKernel
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
    where TDerivative : struct, IDerivative where TLanes : struct, ILanes
{
    public void Run(long item)
    {
        FourSums<T> sums = default;
        for (int at = (int)item / Warp.WarpSize; at < (int)segments.Count; at += (int)totals.Lanes / Warp.WarpSize)
            Visit(segments[at], ref sums);
        // The lanes of a group have all added up the same numbers.
        (Warp.LaneIdx % TLanes.Count == 0 ? sums : default).Store(totals, item);
    }

    private static T OverGroup(T value) => Total(value, 1, TLanes.Count);

    private static T AcrossGroups(T value) => Total(value, TLanes.Count, Warp.WarpSize);

    /// <summary>
    /// The sum over lanes that differ only in the bits from one power of two up to another. ILGPU unrolls no loop.
    /// </summary>
    private static T Total(T value, int from, int to) =>
        Add(Add(Add(Add(Add(value, 1, from, to), 2, from, to), 4, from, to), 8, from, to), 16, from, to);

    private static T Add(T value, int mask, int from, int to) =>
        from <= mask && mask < to ? value + Warp.ShuffleXor(value, mask) : value;

    private void Visit(Segment segment, ref FourSums<T> sums)
    {
        int quad = Warp.LaneIdx & (TLanes.Count - 1), group = Warp.LaneIdx / TLanes.Count;
        // A lane past the last quad reads that one again, and multiplies it by zero.
        int span = (int)own.Point.Span, read = Math.Min(quad, span - 1);
        Quad<T> point = own.Point.OrZero(segment.Line, quad), sum = default;
        Quad<T> direction = TDerivative.HasDirection ? own.Direction.OrZero(segment.Line, quad) : default;
        T offset = loss.Offset + own.Point.BiasOrZero(segment.Line), change = own.Direction.BiasOrZero(segment.Line);
        bool storesFirst = quad == 0 & loss.First.Length > 0, storesSecond = quad == 0 & loss.Second.Length > 0;
        T bias = T.Zero, values = T.Zero, squares = T.Zero;
        for (int step = segment.Start; step < segment.End; step += Warp.WarpSize / TLanes.Count)
        {
            // A group past the end repeats the last entry, so that the warp does not diverge before it shuffles.
            int at = Math.Min(step + group, segment.End - 1), partner = segments.Partners[at];
            int entry = segments.EntryAt(at), place = (partner * span) + read;
            Quad<T> other = partners.Point.Quads[place];
            T prediction = OverGroup(point.Dot(other)) + offset + partnersBiases[partner];
            bool isCounted = step + group < segment.End;
            LossTerms<T> terms = loss.At(entry, prediction);
            terms = isCounted ? terms : default;
            T coefficient = terms.Slope;
            if (TDerivative.HasDirection)
            {
                Quad<T> moved = partners.Direction.Quads[place];
                T linear = OverGroup(direction.Dot(other) + point.Dot(moved));
                coefficient = terms.Curvature * (linear + change + partners.Direction.BiasOrZero(partner));
                sum = sum.Plus(terms.Slope, moved);
            }
            else
            {
                values += terms.Value;
                squares += terms.Slope * terms.Slope;
            }
            sum = sum.Plus(coefficient, other);
            bias += coefficient;
            if (storesFirst & isCounted)
                loss.First[at] = coefficient;
            if (storesSecond & isCounted)
                loss.Second[at] = TDerivative.HasDirection ? terms.Slope : terms.Curvature;
        }
        sums.A.Add(values);
        sums.B.Add(squares);
        sum = new(AcrossGroups(sum.X), AcrossGroups(sum.Y), AcrossGroups(sum.Z), AcrossGroups(sum.W));
        bias = AcrossGroups(bias);
        if (group == 0)
            partials.Store(segment.Slot, quad, sum, bias);
    }
}
