using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// The sweeps that involve a loss. Each takes a segment's dot products, and then adds to both halves of the result
/// while the columns' factors are still in the first-level cache.
/// </summary>
internal sealed unsafe class SimdLossSum<T, TVector, TOps, TLoss>(
    SimdBackend<T, TVector, TOps> backend, SimdSparse<T, TVector, TOps> sparse, TLoss loss, Slice<T> targets,
    Slice<T> weights) : ILossSum<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TLoss : unmanaged, ILoss<T>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public double Offset { get; set; }

    public PassSums Gradient(Factors<T> point, Slice<T> ridge, Factors<T> gradient)
    {
        double penalty = backend.StartWithRidge(gradient.All, ridge, point.All) / 2;
        Span<double> sums = stackalloc double[2];
        if (point.Layout.HasBiases)
            sparse.Sweep(new GradientKernel<Yes>(At(point)), gradient, sums);
        else
            sparse.Sweep(new GradientKernel<No>(At(point)), gradient, sums);
        return new(sums[0], penalty, sums[1]);
    }

    public void HessianProduct(Factors<T> point, Factors<T> direction, Slice<T> ridge, Factors<T> product)
    {
        backend.StartWithRidge(product.All, ridge, direction.All);
        if (point.Layout.HasBiases)
            sparse.Sweep(new HessianKernel<Yes>(At(point), new(direction)), product, []);
        else
            sparse.Sweep(new HessianKernel<No>(At(point), new(direction)), product, []);
    }

    public Quartic Line(Factors<T> point, Factors<T> direction)
    {
        Span<double> sums = stackalloc double[4];
        sparse.Sweep(new LineKernel(At(point), new(direction)), null, sums);
        return new(sums[0], sums[1], sums[2], sums[3]);
    }

    public void Slopes(Factors<T> point, Slice<T> perEntry) =>
        sparse.Sweep(new DerivativeKernel(At(point), perEntry.Pointer(), second: false), null, []);

    public void Curvatures(Factors<T> point, Slice<T> perEntry) =>
        sparse.Sweep(new DerivativeKernel(At(point), perEntry.Pointer(), second: true), null, []);

    [MethodImpl(Inline)]
    private static void Dots(
        T* results, in FactorPointers<T> left, in FactorPointers<T> right, Segment segment, int* columns) =>
        RowKernels<T, TVector, TOps>.Dots(results, left.Row(segment.Row), right.V, columns, segment.Count, left.Stride);

    private Scores At(Factors<T> point) => new(
        new(point), loss, (targets.Memory as BorrowedTargets<T>)?.Source ?? new(targets.Pointer(), T.Zero, T.One),
        weights.Pointer(), T.CreateTruncating(Offset), targets.Length);

    /// <summary>The loss at one point.</summary>
    private readonly struct Scores(
        FactorPointers<T> point, TLoss loss, TargetSource<T> targets, T* weights, T offset, long entries)
    {
        public readonly FactorPointers<T> Point = point;

        [MethodImpl(Inline)]
        public SegmentLoss<T, TVector, TOps, TLoss> Over(Segment segment, ref Lane<T> lane) => new(
            loss, new(targets.Values + segment.Start, targets.Centre, targets.Factor),
            weights == null ? lane.Ones : weights + segment.Start, Point.ColumnBiases,
            Point.RowBiases == null ? offset : offset + Point.RowBiases[segment.Row]);

        /// <summary>Whether a whole vector may be read from the segment's last entry on.</summary>
        [MethodImpl(Inline)]
        public bool HasRoomAfter(Segment segment) => (long)segment.Start + segment.Count + TOps.Count <= entries;
    }

    private readonly struct GradientKernel<TBiased>(Scores scores) : ISegmentKernel<T> where TBiased : struct, IFlag
    {
        [MethodImpl(Hot)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* slopes = lane.Buffer(0), sums = lane.Buffer(1);
            var at = new Exchange<T>(scores.Point, lane.Target, segment, columns);
            RowKernels<T, TVector, TOps>.Dots<TBiased>(
                slopes, at.U, at.V, scores.Point.ColumnBiases, columns, at.Count, at.Stride);
            scores.Over(segment, ref lane).Slopes(slopes, at.Count, sums, scores.HasRoomAfter(segment));
            if (TBiased.IsSet)
            {
                var source = new BiasSlopes(slopes, lane.Target.ColumnBiases);
                RowKernels<T, TVector, TOps>.Scatter(ref source, slopes, at);
                lane.Target.RowBiases[segment.Row] += sums[2];
            }
            else
            {
                RowKernels<T, TVector, TOps>.Scatter(slopes, at);
            }

            lane.Sums[0] += double.CreateTruncating(sums[0]);
            lane.Sums[1] += double.CreateTruncating(sums[1]);
        }
    }

    /// <summary>Adds the slopes to the columns' biases while it hands them out.</summary>
    [method: MethodImpl(Inline)]
    private readonly struct BiasSlopes(T* slopes, T* columnBiases) : IEntryFactors<T>
    {
        [MethodImpl(Inline)]
        public T At(nint e, nint column)
        {
            T slope = slopes[e];
            columnBiases[column] += slope;
            return slope;
        }
    }

    private readonly struct HessianKernel<TBiased>(Scores scores, FactorPointers<T> direction) : ISegmentKernel<T>
        where TBiased : struct, IFlag
    {
        [MethodImpl(Hot)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* slopes = lane.Buffer(0), changes = lane.Buffer(1);
            Dots(slopes, scores.Point, scores.Point, segment, columns);
            Dots(changes, direction, scores.Point, segment, columns);
            Dots(lane.Buffer(2), scores.Point, direction, segment, columns);
            T rowMove = TBiased.IsSet ? direction.RowBiases[segment.Row] : T.Zero;
            var source = new SegmentChanges<TBiased>(
                scores.Over(segment, ref lane), slopes, rowMove, direction.ColumnBiases, lane.Target.ColumnBiases);
            RowKernels<T, TVector, TOps>.Scatter(ref source, changes, new(scores.Point, lane.Target, segment, columns));
            RowKernels<T, TVector, TOps>.Scatter(slopes, new(direction, lane.Target, segment, columns));
            if (TBiased.IsSet)
                lane.Target.RowBiases[segment.Row] += source.Sum;
        }
    }

    /// <summary>Given u·v, s·v and u·y in three buffers, leaves ℓ′ and ℓ″ (s·v + u·y) in the first two.</summary>
    [method: MethodImpl(Inline)]
    private struct SegmentChanges<TBiased>(
        SegmentLoss<T, TVector, TOps, TLoss> cells, T* buffers, T rowMove, T* columnMoves, T* columnBiases)
        : IEntryFactors<T> where TBiased : struct, IFlag
    {
        public T Sum;

        [MethodImpl(Inline)]
        public T At(nint e, nint column)
        {
            const int Next = Lane<T>.BufferLength;
            LossTerms<T> terms = cells.At(e, column, buffers[e], TBiased.IsSet);
            T move = buffers[e + Next] + buffers[e + (2 * Next)];
            T change = terms.Curvature * (TBiased.IsSet ? move + rowMove + columnMoves[column] : move);
            buffers[e] = terms.Slope;
            buffers[e + Next] = change;
            if (TBiased.IsSet)
            {
                Sum += change;
                columnBiases[column] += change;
            }

            return change;
        }
    }

    private readonly struct LineKernel(Scores scores, FactorPointers<T> direction) : ISegmentKernel<T>
    {
        [MethodImpl(Hot)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* dots = lane.Buffer(0), changes = lane.Buffer(1), more = lane.Buffer(2), bends = lane.Buffer(3);
            Dots(dots, scores.Point, scores.Point, segment, columns);
            Dots(changes, direction, scores.Point, segment, columns);
            Dots(more, scores.Point, direction, segment, columns);
            Dots(bends, direction, direction, segment, columns);
            var cells = scores.Over(segment, ref lane);
            T* moves = direction.ColumnBiases;
            T move = moves == null ? T.Zero : direction.RowBiases[segment.Row], half = T.CreateTruncating(0.5);
            T first = T.Zero, second = T.Zero, third = T.Zero, fourth = T.Zero;
            for (nint e = 0, count = segment.Count; e < count; e++)
            {
                // The score moves by a t + b t².
                LossTerms<T> terms = cells.At(e, columns[e], dots[e]);
                T a = changes[e] + more[e] + (moves == null ? move : move + moves[columns[e]]), b = bends[e];
                first += terms.Slope * a;
                second += (terms.Slope * b) + (half * terms.Curvature * a * a);
                third += terms.Curvature * a * b;
                fourth += half * terms.Curvature * b * b;
            }

            lane.Sums[0] += double.CreateTruncating(first);
            lane.Sums[1] += double.CreateTruncating(second);
            lane.Sums[2] += double.CreateTruncating(third);
            lane.Sums[3] += double.CreateTruncating(fourth);
        }
    }

    private readonly struct DerivativeKernel(Scores scores, T* perEntry, bool second) : ISegmentKernel<T>
    {
        [MethodImpl(Hot)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* dots = lane.Buffer(0);
            Dots(dots, scores.Point, scores.Point, segment, columns);
            var cells = scores.Over(segment, ref lane);
            for (nint e = 0; e < segment.Count; e++)
            {
                LossTerms<T> terms = cells.At(e, columns[e], dots[e]);
                perEntry[segment.Start + e] = second ? terms.Curvature : terms.Slope;
            }
        }
    }
}
