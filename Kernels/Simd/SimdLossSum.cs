using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The passes that involve a loss. Each side computes its own half of a result, from its own index.</summary>
internal sealed unsafe class SimdLossSum<T, TVector, TOps, TLoss>(
    IBackend<T> backend, PatternLines<T> lines, TLoss loss, Slice<T> targets,
    Slice<T> weights) : ILossSum<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TLoss : unmanaged, ILoss<T>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    // Copies in the order of the columns.
    private NativeArray<T>? _targets, _weights;

    public double Offset { get; set; }

    public PassSums Gradient(Factors<T> point, Factors<T> gradient)
    {
        Span<double> sums = stackalloc double[2];
        foreach (Side side in Sides.Both)
        {
            nint room = lines.Room(side);
            lines.Each(side, new GradientKernel(At(side, point), new(gradient[side]), room), 2 * room, sums);
        }
        return new(sums[0], sums[1]);
    }

    public void HessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product)
    {
        Span<double> unused = stackalloc double[2];
        foreach (Side side in Sides.Both)
        {
            nint room = lines.Room(side);
            var kernel = new HessianKernel(
                At(side, point), new(direction[side]), new(direction[side.Other()]), new(product[side]), room);
            lines.Each(side, kernel, 3 * room, unused);
        }
    }

    public Quartic Line(Factors<T> point, Factors<T> direction)
    {
        Span<double> sums = stackalloc double[6];
        nint room = lines.Room(Side.Rows);
        var kernel = new LineKernel(
            At(Side.Rows, point), new(direction[Side.Rows]), new(direction[Side.Columns]), room);
        lines.Each(Side.Rows, kernel, 5 * room, sums);
        return new(sums[2], sums[3], sums[4], sums[5]);
    }

    public Quartic Line(Side side, Factors<T> point, Embeddings<T> move)
    {
        Span<double> sums = stackalloc double[4];
        nint room = lines.Room(side);
        lines.Each(side, new OneSideKernel(At(side, point), new(move), room), 3 * room, sums);
        return new(sums[2], sums[3] / 2, 0, 0);
    }

    public void Slopes(Factors<T> point, Slice<T> perEntry) => Differentiate(Side.Rows, point, perEntry, default);

    public void CurvatureSums(Factors<T> point, Factors<T> totals)
    {
        foreach (Side side in Sides.Both)
            Differentiate(side, point, default, totals.Biases(side));
    }

    public SweepSums Sweep(Side side, Factors<T> point, in SweepStep<T> step, Action<Slice<T>>? share) =>
        new SimdSweep<T, TVector, TOps, TLoss>(backend, lines, side, At(side, point), point[side], step)
            .Run(targets.Length, share);

    public void Dispose()
    {
        _targets?.Dispose();
        _weights?.Dispose();
    }

    private void Differentiate(Side side, Factors<T> point, Slice<T> slopes, Slice<T> totals)
    {
        nint room = lines.Room(side);
        var kernel = new DerivativeKernel(At(side, point), slopes.Pointer(), totals.Pointer(), room);
        lines.Each(side, kernel, 2 * room, stackalloc double[2]);
    }

    private SideLoss<T, TVector, TOps, TLoss> At(Side side, Factors<T> point)
    {
        var borrowed = targets.Memory as BorrowedTargets<T>;
        T* values = borrowed is null ? targets.Pointer() : borrowed.Values, shares = weights.Pointer();
        if (side == Side.Columns)
        {
            values = (_targets ??= lines.Columns.Reorder(values)).Start;
            shares = shares == null ? null : (_weights ??= lines.Columns.Reorder(shares)).Start;
        }
        return new(
            loss, new(point[side]), new(point[side.Other()]), values, T.CreateTruncating(borrowed?.Centre ?? 0),
            T.CreateTruncating(borrowed?.Factor ?? 1), shares, T.CreateTruncating(Offset));
    }

    private readonly struct GradientKernel(SideLoss<T, TVector, TOps, TLoss> at, Rows<T> gradient, nint room)
        : ILineKernel
    {
        [MethodImpl(Hot)]
        public void Run(in Line line, in JobPart part)
        {
            T* slopes = (T*)part.Scratch;
            T sum = at.Differentiate(line, slopes, slopes + room, gradient[line.Index], part.Sums);
            if (gradient.Biases != null)
                gradient.Biases[line.Index] = sum;
        }
    }

    /// <summary>Writes Σ ℓ′ y + ℓ″ (s · v + u · y) v, for the line's move s and its partners' moves y.</summary>
    private readonly struct HessianKernel(
        SideLoss<T, TVector, TOps, TLoss> at, Rows<T> moves, Rows<T> partnerMoves, Rows<T> product,
        nint room) : ILineKernel
    {
        [MethodImpl(Hot)]
        public void Run(in Line line, in JobPart part)
        {
            nint i = line.Index;
            T* slopes = (T*)part.Scratch, curvatures = slopes + room, shifts = curvatures + room;
            T sum = T.Zero;
            LineKernels<T, TVector, TOps>.Clear(product[i], product.Stride);
            for (nint first = 0; first < line.Count; first += product.SegmentLength)
            {
                Line segment = line.Segment(first, product.SegmentLength);
                LineKernels<T, TVector, TOps>.Dots<Yes, Yes>(shifts, at.Own[i], partnerMoves, segment);
                at.Differentiate(segment, slopes, curvatures, null, part.Sums);
                LineKernels<T, TVector, TOps>.Add<No>(product[i], slopes, partnerMoves, segment);
                sum += at.Multiply(segment, curvatures, moves[i], moves.Bias(i), shifts, slopes, product[i]);
            }
            if (product.Biases != null)
                product.Biases[i] = sum;
        }
    }

    private readonly struct LineKernel(
        SideLoss<T, TVector, TOps, TLoss> at, Rows<T> moves, Rows<T> partnerMoves, nint room)
        : ILineKernel
    {
        [MethodImpl(Hot)]
        public void Run(in Line line, in JobPart part)
        {
            nint i = line.Index;
            T* slopes = (T*)part.Scratch, curvatures = slopes + room, own = curvatures + room, other = own + room;
            T* bends = other + room;
            at.Differentiate(line, slopes, curvatures, null, part.Sums);
            LineKernels<T, TVector, TOps>.Dots<No, No>(own, moves[i], at.Partners, line);
            LineKernels<T, TVector, TOps>.Dots<Yes, Yes>(other, at.Own[i], partnerMoves, line);
            LineKernels<T, TVector, TOps>.Dots<No, No>(bends, moves[i], partnerMoves, line);
            double first = 0, second = 0, third = 0, fourth = 0;
            for (nint e = 0; e < line.Count; e++)
            {
                // The score moves by a t + b t².
                double a = double.CreateTruncating(own[e] + other[e] + moves.Bias(i));
                double b = double.CreateTruncating(bends[e]);
                double slope = double.CreateTruncating(slopes[e]), curvature = double.CreateTruncating(curvatures[e]);
                first += slope * a;
                second += (slope * b) + (0.5 * curvature * a * a);
                third += curvature * a * b;
                fourth += 0.5 * curvature * b * b;
            }
            part.Sums[2] += first;
            part.Sums[3] += second;
            part.Sums[4] += third;
            part.Sums[5] += fourth;
        }
    }

    private readonly struct OneSideKernel(SideLoss<T, TVector, TOps, TLoss> at, Rows<T> moves, nint room) : ILineKernel
    {
        [MethodImpl(Hot)]
        public void Run(in Line line, in JobPart part)
        {
            T* slopes = (T*)part.Scratch, curvatures = slopes + room, changes = curvatures + room;
            TVector shift = TOps.Broadcast(moves.Bias(line.Index)), first = default, second = default;
            for (nint start = 0; start < line.Count; start += moves.SegmentLength)
            {
                Line segment = line.Segment(start, moves.SegmentLength);
                at.Differentiate(segment, slopes, curvatures, null, part.Sums);
                LineKernels<T, TVector, TOps>.Dots<No, No>(changes, moves[line.Index], at.Partners, segment);
                for (nint e = 0; e < segment.Count; e += TOps.Count)
                {
                    TVector change = TOps.Add(TOps.Load(changes + e), shift);
                    TVector bend = TOps.Multiply(TOps.Multiply(TOps.Load(curvatures + e), change), change);
                    first = TOps.Add(first, TOps.Keep(TOps.Multiply(TOps.Load(slopes + e), change), segment.Count - e));
                    second = TOps.Add(second, TOps.Keep(bend, segment.Count - e));
                }
            }
            part.Sums[2] += double.CreateTruncating(TOps.Sum(first));
            part.Sums[3] += double.CreateTruncating(TOps.Sum(second));
        }
    }

    /// <summary>Writes each entry's ℓ′, or each line's sum of ℓ″.</summary>
    private readonly struct DerivativeKernel(SideLoss<T, TVector, TOps, TLoss> at, T* perEntry, T* totals, nint room)
        : ILineKernel
    {
        [MethodImpl(Hot)]
        public void Run(in Line line, in JobPart part)
        {
            T* slopes = (T*)part.Scratch, curvatures = slopes + room;
            at.Differentiate(line, slopes, curvatures, null, part.Sums);
            if (perEntry != null)
                new Span<T>(slopes, (int)line.Count).CopyTo(new(perEntry + line.Start, (int)line.Count));
            if (totals == null)
                return;
            double sum = 0;
            for (nint e = 0; e < line.Count; e++)
                sum += double.CreateTruncating(curvatures[e]);
            totals[line.Index] = T.CreateTruncating(sum);
        }
    }
}
