using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>One side of a point, and of a direction from it, which may be empty.</summary>
internal readonly record struct MovingSide<T>(FactorView<T> Point, FactorView<T> Direction)
    where T : unmanaged, IFloatingPointIeee754<T>;

/// <summary>What <see cref="EntryKernel{T, TLoss}"/> takes from each entry.</summary>
internal enum EntryOperation : long
{
    /// <summary>First = ℓ′, and second = ℓ″ if there is room, with the sums of ℓ and ℓ′².</summary>
    Slopes,

    /// <summary>First = ℓ″.</summary>
    Curvatures,

    /// <summary>First = ℓ″ times the change in the prediction, and second = ℓ′.</summary>
    Hessian,

    /// <summary>The sums of the quartic's coefficients.</summary>
    Line,
}

/// <summary>The loss at each entry, and room for one or two results at each position of a side.</summary>
internal readonly record struct EntryLoss<T, TLoss>(
    Broadcast<T> Targets, Broadcast<T> Weights, ArrayView<T> First, ArrayView<T> Second, T Offset, TLoss Loss)
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public LossTerms<T> At(int entry, T prediction) => Loss.At(prediction, Targets[entry], Weights[entry]);
}

/// <summary>
/// The portable pass over the entries: <paramref name="ways"/> threads take turns along a segment, each with whole
/// entries. A warp then makes each choice once for 32 entries, so one kernel serves every operation. An item is a lane.
/// </summary>
internal readonly struct EntryKernel<T, TLoss>(
    Segments segments, MovingSide<T> own, MovingSide<T> partners, PartialSums<T> totals, long ways,
    EntryOperation operation, EntryLoss<T, TLoss> loss) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public void Run(long item)
    {
        FourSums<T> sums = default;
        // The lanes are a multiple of the ways, so a lane keeps its way.
        int step = (int)ways, way = (int)item % step;
        for (int at = (int)item / step; at < (int)segments.Count; at += (int)totals.Lanes / step)
        {
            Segment segment = segments[at];
            for (int position = segment.Start + way; position < segment.End; position += step)
                Visit(segment.Line, segments.Partners[position], position, ref sums);
        }
        sums.Store(totals, item);
    }

    private void Visit(int line, int partner, int position, ref FourSums<T> sums)
    {
        // Along the direction, the prediction is value + t · linear + t² · quadratic.
        T value = T.Zero, linear = T.Zero, quadratic = T.Zero;
        for (int quad = 0; quad < (int)own.Point.Span; quad++)
        {
            Quad<T> u = own.Point.At(line, quad), v = partners.Point.At(partner, quad);
            value += u.Dot(v);
            if (own.Direction.Span > 0)
            {
                Quad<T> du = own.Direction.At(line, quad), dv = partners.Direction.OrZero(partner, quad);
                linear += du.Dot(v) + u.Dot(dv);
                quadratic += du.Dot(dv);
            }
        }
        value += own.Point.BiasOrZero(line) + partners.Point.BiasOrZero(partner);
        linear += own.Direction.BiasOrZero(line) + partners.Direction.BiasOrZero(partner);
        (T term, T slope, T curvature) = loss.At(segments.EntryAt(position), value + loss.Offset);
        if (operation == EntryOperation.Slopes)
        {
            sums.A.Add(term);
            sums.B.Add(slope * slope);
            loss.First[position] = slope;
            if (loss.Second.Length > 0)
                loss.Second[position] = curvature;
        }
        else if (operation == EntryOperation.Curvatures)
        {
            loss.First[position] = curvature;
        }
        else if (operation == EntryOperation.Hessian)
        {
            loss.First[position] = curvature * linear;
            loss.Second[position] = slope;
        }
        else
        {
            T half = curvature * (T.One / (T.One + T.One));
            sums.A.Add(slope * linear);
            sums.B.Add((slope * quadratic) + (half * linear * linear));
            sums.C.Add(curvature * linear * quadratic);
            sums.D.Add(half * quadratic * quadratic);
        }
    }
}

/// <summary>
/// target = (left's row) · (right's row), or += when <paramref name="accumulate"/> is 1, for each entry. An item is a
/// segment and one of its ways.
/// </summary>
internal readonly struct SampleKernel<T>(
    ArrayView<T> target, Segments rows, FactorView<T> left, FactorView<T> right, long ways, long accumulate) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        Segment segment = rows.Sorted[item / ways];
        for (long entry = segment.Start + (item % ways); entry < segment.End; entry += ways)
        {
            int column = rows.Partners[entry];
            T sum = T.Zero;
            for (int quad = 0; quad < (int)left.Span; quad++)
                sum += left.At(segment.Line, quad).Dot(right.At(column, quad));
            target[entry] = accumulate == 1 ? target[entry] + sum : sum;
        }
    }
}
