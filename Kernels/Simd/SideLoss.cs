using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// The loss at one point as the lines of one side see it, and a line's passes over its entries. Each pass takes a
/// segment's dot products, works on them a vector at a time, and adds up the partners while they are still in the
/// first-level cache. A list with a number for each entry of a line needs room for a vector more.
/// </summary>
/// <param name="loss">The loss.</param>
/// <param name="own">The side's factors.</param>
/// <param name="partners">The other side's.</param>
/// <param name="values">In the side's order, what gives the targets (value − centre) · factor.</param>
/// <param name="centre">See <paramref name="values"/>.</param>
/// <param name="factor">See <paramref name="values"/>.</param>
/// <param name="weights">In the side's order; null for ones.</param>
/// <param name="offset">μ.</param>
internal readonly unsafe struct SideLoss<T, TVector, TOps, TLoss>(
    TLoss loss, Rows<T> own, Rows<T> partners, T* values, T centre, T factor, T* weights, T offset)
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TLoss : unmanaged, ILoss<T>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public readonly Rows<T> Own = own, Partners = partners;

    /// <summary>
    /// Writes each ℓ′ and ℓ″, and adds Σ ℓ and Σ ℓ′² to the totals. Returns Σ ℓ′. Unless <paramref name="sum"/> is
    /// null, it receives Σ ℓ′ v.
    /// </summary>
    [MethodImpl(Inline)]
    public T Differentiate(in Line line, T* slopes, T* curvatures, T* sum, double* totals)
    {
        InlineArray4<T> four;
        T* sums = (T*)&four;
        T shift = offset + Own.Bias(line.Index), total = T.Zero;
        if (sum != null)
            LineKernels<T, TVector, TOps>.Clear(sum, Own.Stride);
        for (nint first = 0; first < line.Count; first += Own.SegmentLength)
        {
            Line segment = line.Segment(first, Own.SegmentLength);
            LineKernels<T, TVector, TOps>.Dots<Yes, Yes>(slopes + first, Own[line.Index], Partners, segment);
            if ((typeof(TLoss) == typeof(SquaredLoss<T>) || typeof(TLoss) == typeof(ImplicitLoss<T>)) && line.HasRoom)
                QuadraticTerms(segment, shift, slopes + first, curvatures + first, sums);
            else
                Terms(segment, shift, slopes + first, curvatures + first, sums);
            totals[0] += double.CreateTruncating(sums[0]);
            totals[1] += double.CreateTruncating(sums[1]);
            total += sums[2];
            if (sum != null)
                LineKernels<T, TVector, TOps>.Add<No>(sum, slopes + first, Partners, segment);
        }
        return total;
    }

    /// <summary>
    /// With δ = d · v + shift, plus each entry's own shift if there are any: adds Σ ℓ″ δ v to the sum, and returns
    /// Σ ℓ″ δ. It overwrites <paramref name="buffer"/>, which holds a segment.
    /// </summary>
    [MethodImpl(Inline)]
    public T Multiply(in Line line, T* curvatures, T* direction, T shift, T* shifts, T* buffer, T* sum)
    {
        TVector total = default;
        for (nint first = 0; first < line.Count; first += Own.SegmentLength)
        {
            Line segment = line.Segment(first, Own.SegmentLength);
            LineKernels<T, TVector, TOps>.Dots<No, No>(buffer, direction, Partners, segment);
            for (nint e = 0; e < segment.Count; e += TOps.Count)
            {
                TVector move = TOps.Add(TOps.Load(buffer + e), TOps.Broadcast(shift));
                if (shifts != null)
                    move = TOps.Add(move, TOps.Load(shifts + first + e));
                move = TOps.Keep(TOps.Multiply(TOps.Load(curvatures + first + e), move), segment.Count - e);
                total = TOps.Add(total, move);
                TOps.Store(buffer + e, move);
            }
            LineKernels<T, TVector, TOps>.Add<No>(sum, buffer, Partners, segment);
        }
        return TOps.Sum(total);
    }

    /// <summary>Σ ℓ″ (d · v + shift)². It overwrites <paramref name="buffer"/>, which holds a segment.</summary>
    [MethodImpl(Inline)]
    public T Curvature(in Line line, T* curvatures, T* direction, T shift, T* buffer)
    {
        TVector total = default;
        for (nint first = 0; first < line.Count; first += Own.SegmentLength)
        {
            Line segment = line.Segment(first, Own.SegmentLength);
            LineKernels<T, TVector, TOps>.Dots<No, No>(buffer, direction, Partners, segment);
            TVector sum = default;
            for (nint e = 0; e < segment.Count; e += TOps.Count)
            {
                TVector move = TOps.Add(TOps.Load(buffer + e), TOps.Broadcast(shift));
                TVector term = TOps.Multiply(TOps.Multiply(TOps.Load(curvatures + first + e), move), move);
                sum = TOps.Add(sum, TOps.Keep(term, segment.Count - e));
            }
            total = TOps.Add(total, sum);
        }
        return TOps.Sum(total);
    }

    /// <summary>Replaces scores that lack the shift by ℓ′, and writes ℓ″, and then Σ ℓ, Σ ℓ′² and Σ ℓ′.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private void Terms(Line segment, T shift, T* scores, T* curvatures, T* sums)
    {
        T value = T.Zero, squares = T.Zero, sum = T.Zero;
        for (nint e = 0, entry = segment.Start; e < segment.Count; e++, entry++)
        {
            LossTerms<T> at =
                loss.At(scores[e] + shift, (values[entry] - centre) * factor, weights == null ? T.One : weights[entry]);
            (scores[e], curvatures[e]) = (at.Slope, at.Curvature);
            (value, squares, sum) = (value + at.Value, squares + (at.Slope * at.Slope), sum + at.Slope);
        }
        (sums[0], sums[1], sums[2]) = (value, squares, sum);
    }

    /// <summary>The same for the two losses of nearly every fit, a vector of entries at a time.</summary>
    [MethodImpl(Inline)]
    private void QuadraticTerms(in Line segment, T shift, T* scores, T* curvatures, T* sums)
    {
        TVector doubled = default, squares = default, sum = default, one = TOps.Broadcast(T.One);
        for (nint e = 0, entry = segment.Start; e < segment.Count; e += TOps.Count, entry += TOps.Count)
        {
            nint left = segment.Count - e;
            TVector score = TOps.Keep(TOps.Add(TOps.Load(scores + e), TOps.Broadcast(shift)), left);
            TVector target = TOps.Multiply(
                TOps.Subtract(TOps.Load(values + entry), TOps.Broadcast(centre)), TOps.Broadcast(factor));
            TVector weight = weights == null ? one : TOps.Load(weights + entry), curvature = weight;
            if (typeof(TLoss) == typeof(ImplicitLoss<T>))
            {
                TVector confidence = TOps.Broadcast(Unsafe.BitCast<TLoss, ImplicitLoss<T>>(loss).Confidence);
                weight = TOps.Multiply(weight, TOps.MultiplyAdd(confidence, TOps.Abs(target), one));
                (target, curvature) = (TOps.WherePositive(target, one), TOps.Subtract(weight, one));
            }
            TVector error = TOps.Subtract(score, target), slope = TOps.Keep(TOps.Multiply(weight, error), left);
            doubled = TOps.MultiplyAdd(slope, error, doubled);
            if (typeof(TLoss) == typeof(ImplicitLoss<T>))
                (doubled, slope) = (TOps.Subtract(doubled, TOps.Multiply(score, score)), TOps.Subtract(slope, score));
            TOps.Store(scores + e, slope);
            TOps.Store(curvatures + e, curvature);
            (squares, sum) = (TOps.MultiplyAdd(slope, slope, squares), TOps.Add(sum, slope));
        }
        TOps.StoreSums(sums, TOps.Multiply(doubled, TOps.Broadcast(T.CreateTruncating(0.5))), squares, sum, sum);
    }
}
