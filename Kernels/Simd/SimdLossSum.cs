using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// The sweeps that involve a loss. Each takes a segment through three short loops (dot products, the loss, then both
/// halves of the result) while the columns' factors are still in the first-level cache.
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
        sparse.Sweep(new GradientKernel(At(point)), gradient, sums);
        return new(sums[0], penalty, sums[1]);
    }

    public void HessianProduct(Factors<T> point, Factors<T> direction, Slice<T> ridge, Factors<T> product)
    {
        backend.StartWithRidge(product.All, ridge, direction.All);
        sparse.Sweep(new HessianKernel(At(point), new(direction)), product, []);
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
    private static void Dots(T* results, in FactorPointers<T> left, in FactorPointers<T> right, Segment segment, int* columns) =>
        RowKernels<T, TVector, TOps>.Dots(results, left.Row(segment.Row), right.V, columns, segment.Count, left.Stride);

    [MethodImpl(Inline)]
    private static void Scatter(T* factors, in FactorPointers<T> source, Segment segment, int* columns, ref Lane<T> lane) =>
        RowKernels<T, TVector, TOps>.Scatter(factors, source.Row(segment.Row), source.V, lane.Target.Row(segment.Row),
            lane.Target.V, columns, segment.Count, source.Stride);

    private Scores At(Factors<T> point) =>
        new(new(point), loss, targets.Pointer(), weights.Pointer(), T.CreateTruncating(Offset));

    /// <summary>The loss at one point.</summary>
    private readonly struct Scores(FactorPointers<T> point, TLoss loss, T* targets, T* weights, T offset)
    {
        public readonly FactorPointers<T> Point = point;

        [MethodImpl(Inline)]
        public SegmentScores Over(Segment segment) => new(
            loss, targets + segment.Start, weights == null ? null : weights + segment.Start, Point.ColumnBiases,
            Point.RowBiases == null ? offset : offset + Point.RowBiases[segment.Row]);
    }

    /// <summary>The loss along one segment, small enough to live in registers.</summary>
    [method: MethodImpl(Inline)]
    private readonly struct SegmentScores(TLoss loss, T* targets, T* weights, T* columnBiases, T offset)
    {
        [MethodImpl(Inline)]
        public LossTerms<T> At(nint e, nint column, T dot) => loss.At(
            dot + (columnBiases == null ? offset : offset + columnBiases[column]), targets[e],
            weights == null ? T.One : weights[e]);
    }

    private readonly struct GradientKernel(Scores scores) : ISegmentKernel<T>
    {
        [MethodImpl(Hot)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* slopes = lane.Buffer(0), columnBiases = lane.Target.ColumnBiases;
            Dots(slopes, scores.Point, scores.Point, segment, columns);
            SegmentScores cells = scores.Over(segment);
            T value = T.Zero, squares = T.Zero, sum = T.Zero;
            for (nint e = 0, count = segment.Count; e < count; e++)
            {
                nint column = columns[e];
                LossTerms<T> terms = cells.At(e, column, slopes[e]);
                slopes[e] = terms.Slope;
                value += terms.Value;
                squares += terms.Slope * terms.Slope;
                sum += terms.Slope;
                if (columnBiases != null)
                    columnBiases[column] += terms.Slope;
            }

            if (columnBiases != null)
                lane.Target.RowBiases[segment.Row] += sum;
            lane.Sums[0] += double.CreateTruncating(value);
            lane.Sums[1] += double.CreateTruncating(squares);
            Scatter(slopes, scores.Point, segment, columns, ref lane);
        }
    }

    private readonly struct HessianKernel(Scores scores, FactorPointers<T> direction) : ISegmentKernel<T>
    {
        [MethodImpl(Hot)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* slopes = lane.Buffer(0), changes = lane.Buffer(1), more = lane.Buffer(2);
            Dots(slopes, scores.Point, scores.Point, segment, columns);
            Dots(changes, direction, scores.Point, segment, columns);
            Dots(more, scores.Point, direction, segment, columns);
            SegmentScores cells = scores.Over(segment);
            T* columnBiases = lane.Target.ColumnBiases, moves = direction.ColumnBiases;
            T move = moves == null ? T.Zero : direction.RowBiases[segment.Row], sum = T.Zero;
            for (nint e = 0, count = segment.Count; e < count; e++)
            {
                nint column = columns[e];
                LossTerms<T> terms = cells.At(e, column, slopes[e]);
                T change = terms.Curvature * (changes[e] + more[e] + (moves == null ? move : move + moves[column]));
                slopes[e] = terms.Slope;
                changes[e] = change;
                sum += change;
                if (moves != null)
                    columnBiases[column] += change;
            }

            if (moves != null)
                lane.Target.RowBiases[segment.Row] += sum;
            Scatter(changes, scores.Point, segment, columns, ref lane);
            Scatter(slopes, direction, segment, columns, ref lane);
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
            SegmentScores cells = scores.Over(segment);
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
            SegmentScores cells = scores.Over(segment);
            for (nint e = 0; e < segment.Count; e++)
            {
                LossTerms<T> terms = cells.At(e, columns[e], dots[e]);
                perEntry[segment.Start + e] = second ? terms.Curvature : terms.Slope;
            }
        }
    }
}
