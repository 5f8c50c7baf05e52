using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The passes that involve a loss. Each side computes its own half of a result, from its own index.</summary>
internal sealed unsafe class SimdLossSum<T, TVector, TOps, TLoss>(
    IBackend<T> backend, SimdSparse<T, TVector, TOps> sparse, TLoss loss, Slice<T> targets,
    Slice<T> weights) : ILossSum<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TLoss : unmanaged, ILoss<T>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    // Copies in the order of the columns.
    private NativeArray<T>? _targets, _weights;

    public double Offset { get; set; }

    public PassSums Gradient(Factors<T> point, Factors<T> gradient)
    {
        Span<double> sums = stackalloc double[2];
        sparse.Each(Side.Columns, new GradientKernel(At(Side.Columns, point), new(gradient[Side.Columns])), 1, sums);
        sparse.Each(Side.Rows, new GradientKernel(At(Side.Rows, point), new(gradient[Side.Rows])), 1, sums);
        return new(sums[0], sums[1]);
    }

    public void HessianProduct(Factors<T> point, Factors<T> direction, Factors<T> product)
    {
        foreach (Side side in Sides.Both)
        {
            var kernel = new HessianKernel(
                At(side, point), new(direction[side]), new(direction[side.Other()]), new(product[side]));
            sparse.Each(side, kernel, (2L * sparse.Longest(side)) + 1);
        }
    }

    public Quartic Line(Factors<T> point, Factors<T> direction)
    {
        Span<double> sums = stackalloc double[4];
        var kernel = new LineKernel(At(Side.Rows, point), new(direction[Side.Rows]), new(direction[Side.Columns]));
        sparse.Each(Side.Rows, kernel, 4L * sparse.Longest(Side.Rows), sums);
        return new(sums[0], sums[1], sums[2], sums[3]);
    }

    public void Slopes(Factors<T> point, Slice<T> perEntry) => sparse.Each(
        Side.Rows, new DerivativeKernel(At(Side.Rows, point), perEntry.Pointer(), null), sparse.Longest(Side.Rows));

    public double Curvature(Side side, Factors<T> point, Embeddings<T> move)
    {
        Span<double> sum = stackalloc double[1];
        sparse.Each(side, new CurvatureKernel(At(side, point), new(move)), (2L * sparse.Longest(side)) + 1, sum);
        return sum[0];
    }

    public void CurvatureSums(Factors<T> point, Factors<T> totals)
    {
        foreach (Side side in Sides.Both)
        {
            var kernel = new DerivativeKernel(At(side, point), null, totals.Biases(side).Pointer());
            sparse.Each(side, kernel, 2L * sparse.Longest(side));
        }
    }

    public SweepSums Sweep(Side side, Factors<T> point, in SweepStep<T> step, Action<Slice<T>>? share) =>
        new SimdSweep<T, TVector, TOps, TLoss>(backend, sparse, side, At(side, point), point[side], step)
            .Run(targets.Length, share);

    public void Dispose()
    {
        _targets?.Dispose();
        _weights?.Dispose();
    }

    [MethodImpl(Inline)]
    private static void Pass<TTerm>(in TTerm term, in Line line, T* x, in Rows<T> partners, T* sum = null)
        where TTerm : struct, ITerm<T> => LineKernels<T, TVector, TOps>.Pass(term, line, x, partners, sum);

    [MethodImpl(Inline)]
    private static void Derivatives(in SideLoss<T, TLoss> at, in Line line, T* slopes, T* curvatures) =>
        Pass(new DerivativeTerm<T, TLoss>(at.Along(line), slopes, curvatures), line, at.Own[line.Index], at.Partners);

    private SideLoss<T, TLoss> At(Side side, Factors<T> point)
    {
        var borrowed = targets.Memory as BorrowedTargets<T>;
        T* values = borrowed is null ? targets.Pointer() : borrowed.Values, shares = weights.Pointer();
        if (side == Side.Columns)
        {
            values = (_targets ??= sparse.Columns.Reorder(values)).Start;
            shares = shares == null ? null : (_weights ??= sparse.Columns.Reorder(shares)).Start;
        }
        return new(
            loss, new(point[side]), new(point[side.Other()]), values, T.CreateTruncating(borrowed?.Centre ?? 0),
            T.CreateTruncating(borrowed?.Factor ?? 1), shares, T.CreateTruncating(Offset));
    }

    private readonly struct GradientKernel(SideLoss<T, TLoss> at, Rows<T> gradient) : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part)
        {
            T* bias = gradient.Biases == null ? (T*)part.Scratch : gradient.Biases + line.Index;
            LineKernels<T, TVector, TOps>.Clear(gradient[line.Index], gradient.Stride, bias);
            var term = new GradientTerm<T, TLoss>(at.Along(line), bias, part.Sums);
            Pass(term, line, at.Own[line.Index], at.Partners, gradient[line.Index]);
        }
    }

    /// <summary>Writes Σ ℓ′ y + ℓ″ (s · v + u · y) v, for a direction with the line's move s and its partners' y.</summary>
    private readonly struct HessianKernel(SideLoss<T, TLoss> at, Rows<T> moves, Rows<T> partnerMoves, Rows<T> product)
        : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part)
        {
            nint i = line.Index;
            T* slopes = (T*)part.Scratch, curvatures = slopes + line.Count;
            T* bias = product.Biases == null ? curvatures + line.Count : product.Biases + i;
            LineKernels<T, TVector, TOps>.Clear(product[i], product.Stride, bias);
            Derivatives(at, line, slopes, curvatures);
            Pass(new PartnerMoveTerm<T>(slopes, partnerMoves.Biases), line, at.Own[i], partnerMoves, product[i]);
            Pass(new ProductTerm<T>(curvatures, slopes, moves.Bias(i), bias), line, moves[i], at.Partners, product[i]);
        }
    }

    private readonly struct LineKernel(SideLoss<T, TLoss> at, Rows<T> moves, Rows<T> partnerMoves) : ILineKernel
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(in Line line, in JobPart part)
        {
            nint i = line.Index, count = line.Count;
            T* slopes = (T*)part.Scratch, curvatures = slopes + count, linear = curvatures + count, bends = linear + count;
            new Span<T>(linear, (int)count).Fill(moves.Bias(i));
            new Span<T>(bends, (int)count).Clear();
            Derivatives(at, line, slopes, curvatures);
            Pass(new AddDots<T>(linear), line, moves[i], at.Partners);
            Pass(new AddDots<T>(linear), line, at.Own[i], partnerMoves);
            Pass(new AddDots<T>(bends), line, moves[i], partnerMoves);
            double first = 0, second = 0, third = 0, fourth = 0;
            for (nint e = 0; e < count; e++)
            {
                // The score moves by a t + b t².
                double a = double.CreateTruncating(linear[e] + partnerMoves.Bias(line.Partners[e]));
                double b = double.CreateTruncating(bends[e]);
                double slope = double.CreateTruncating(slopes[e]), curvature = double.CreateTruncating(curvatures[e]);
                first += slope * a;
                second += (slope * b) + (0.5 * curvature * a * a);
                third += curvature * a * b;
                fourth += 0.5 * curvature * b * b;
            }
            part.Sums[0] += first;
            part.Sums[1] += second;
            part.Sums[2] += third;
            part.Sums[3] += fourth;
        }
    }

    private readonly struct CurvatureKernel(SideLoss<T, TLoss> at, Rows<T> moves) : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part)
        {
            T* curvatures = (T*)part.Scratch, total = curvatures + (2 * line.Count);
            if (typeof(TLoss) == typeof(SquaredLoss<T>))
                at.Weigh(line, curvatures);
            else
                Derivatives(at, line, curvatures + line.Count, curvatures);
            *total = T.Zero;
            Pass(new CurvatureTerm<T, Yes>(curvatures, moves.Bias(line.Index), total), line, moves[line.Index], at.Partners);
            *part.Sums += double.CreateTruncating(*total);
        }
    }

    /// <summary>Writes each entry's ℓ′, or else each line's sum of ℓ″.</summary>
    private readonly struct DerivativeKernel(SideLoss<T, TLoss> at, T* slopes, T* totals) : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part)
        {
            T* curvatures = (T*)part.Scratch;
            Derivatives(at, line, totals == null ? slopes + line.Start : curvatures + line.Count, curvatures);
            if (totals == null)
                return;
            double sum = 0;
            for (nint e = 0; e < line.Count; e++)
                sum += double.CreateTruncating(curvatures[e]);
            totals[line.Index] = T.CreateTruncating(sum);
        }
    }
}
