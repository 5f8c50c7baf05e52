using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The loss along one segment, small enough to live in registers.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct SegmentLoss<T, TVector, TOps, TLoss>(
    TLoss loss, TargetSource<T> targets, T* weights, T* columnBiases, T offset)
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged
    where TOps : struct, IVectorOps<T, TVector> where TLoss : unmanaged, ILoss<T>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    [MethodImpl(Inline)]
    public LossTerms<T> At(nint e, nint column, T dot) => At(e, column, dot, columnBiases != null);

    [MethodImpl(Inline)]
    public LossTerms<T> At(nint e, nint column, T dot, bool biased) => loss.At(
        dot + (biased ? offset + columnBiases[column] : offset), (targets.Values[e] - targets.Centre) * targets.Factor,
        weights[e]);

    /// <summary>Replaces scores, which lack only the row's offset, by ℓ′.</summary>
    /// <param name="scores">A lane's buffer.</param>
    /// <param name="count">The segment's entries.</param>
    /// <param name="sums">Room for four numbers, which receives Σ ℓ, Σ ℓ′² and Σ ℓ′.</param>
    /// <param name="hasRoom">Whether the targets and weights may be read a vector past the segment.</param>
    [MethodImpl(Inline)]
    public void Slopes(T* scores, nint count, T* sums, bool hasRoom)
    {
        if ((typeof(TLoss) == typeof(SquaredLoss<T>) || typeof(TLoss) == typeof(ImplicitLoss<T>)) && hasRoom)
        {
            QuadraticSlopes(scores, count, sums);
            return;
        }

        T value = T.Zero, squares = T.Zero, sum = T.Zero;
        for (nint e = 0; e < count; e++)
        {
            LossTerms<T> terms = At(e, column: 0, scores[e], biased: false);
            scores[e] = terms.Slope;
            (value, squares, sum) = (value + terms.Value, squares + (terms.Slope * terms.Slope), sum + terms.Slope);
        }

        (sums[0], sums[1], sums[2]) = (value, squares, sum);
    }

    /// <summary>The two losses of nearly every fit, a vector of entries at a time.</summary>
    [MethodImpl(Inline)]
    private void QuadraticSlopes(T* scores, nint count, T* sums)
    {
        TVector doubled = default, squares = default, sum = default, shift = TOps.Broadcast(offset);
        TVector centre = TOps.Broadcast(targets.Centre), factor = TOps.Broadcast(targets.Factor);
        TVector left = TOps.Broadcast(T.CreateTruncating(count));
        for (nint e = 0; e < count; e += TOps.Count)
        {
            TVector score = TOps.Keep(TOps.Add(TOps.Load(scores + e), shift), left);
            TVector target = TOps.Multiply(TOps.Subtract(TOps.Load(targets.Values + e), centre), factor);
            TVector error = TOps.Subtract(score, target);
            TVector slope = TOps.Multiply(TOps.Keep(TOps.Load(weights + e), left), error);
            doubled = TOps.MultiplyAdd(slope, error, doubled);
            if (typeof(TLoss) == typeof(ImplicitLoss<T>))
                (doubled, slope) = (TOps.Subtract(doubled, TOps.Multiply(score, score)), TOps.Subtract(slope, score));
            TOps.Store(scores + e, slope);
            (squares, sum) = (TOps.MultiplyAdd(slope, slope, squares), TOps.Add(sum, slope));
            left = TOps.Subtract(left, TOps.Broadcast(T.CreateTruncating(TOps.Count)));
        }

        TOps.StoreSums(sums, TOps.Multiply(doubled, TOps.Broadcast(T.CreateTruncating(0.5))), squares, sum, sum);
    }
}
