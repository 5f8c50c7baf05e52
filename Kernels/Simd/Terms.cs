using System.Numerics;
using System.Runtime.CompilerServices;
using static System.Runtime.CompilerServices.MethodImplOptions;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Adds each dot product to its entry's place.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct AddDots<T>(T* perEntry) : ITerm<T> where T : unmanaged, INumberBase<T>
{
    public static bool Adds => false;

    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot) => perEntry[e] += dot;

    public void Flush()
    {
    }
}

/// <summary>Given coefficients, or ones, with which it also adds up the partners' biases.</summary>
[method: MethodImpl(AggressiveInlining)]
internal unsafe struct Coefficients<T>(T* values, int* places, T* biases, T* biasSum) : ITerm<T>
    where T : unmanaged, INumberBase<T>
{
    private T _sum;

    public static bool Dots => false;

    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot)
    {
        T coefficient = values == null ? T.One : values[places == null ? e : places[e]];
        if (biases != null)
            _sum += coefficient * biases[partner];
        return coefficient;
    }

    [MethodImpl(AggressiveInlining)]
    public void Flush()
    {
        if (biasSum != null)
            (*biasSum, _sum) = (*biasSum + _sum, T.Zero);
    }
}

/// <summary>The loss at the entries of one line, given their dot products.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct LineLoss<T, TLoss>(
    TLoss loss, T* values, T centre, T factor, T* weights, T* biases, T offset)
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    [MethodImpl(AggressiveInlining)]
    public LossTerms<T> At(nint e, nint partner, T dot) => loss.At(
        dot + (biases == null ? offset : offset + biases[partner]), (values[e] - centre) * factor,
        weights == null ? T.One : weights[e]);
}

/// <summary>ℓ′, of which it adds up the sum for the bias. It adds Σ ℓ and Σ ℓ′² to the totals.</summary>
[method: MethodImpl(AggressiveInlining)]
internal unsafe struct GradientTerm<T, TLoss>(LineLoss<T, TLoss> loss, T* biasSum, double* totals) : ITerm<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    private T _value, _squares, _sum;

    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot)
    {
        LossTerms<T> at = loss.At(e, partner, dot);
        (_value, _squares, _sum) = (_value + at.Value, _squares + (at.Slope * at.Slope), _sum + at.Slope);
        return at.Slope;
    }

    [MethodImpl(AggressiveInlining)]
    public void Flush()
    {
        totals[0] += double.CreateTruncating(_value);
        totals[1] += double.CreateTruncating(_squares);
        *biasSum += _sum;
        (_value, _squares, _sum) = (T.Zero, T.Zero, T.Zero);
    }
}

/// <summary>ℓ′, of which it adds up the sum for the bias. It keeps each ℓ″, and adds Σ ℓ to the total.</summary>
[method: MethodImpl(AggressiveInlining)]
internal unsafe struct NewtonTerm<T, TLoss>(LineLoss<T, TLoss> loss, T* curvatures, T* biasSum, double* total)
    : ITerm<T> where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    private T _value, _sum;

    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot)
    {
        LossTerms<T> at = loss.At(e, partner, dot);
        (_value, _sum, curvatures[e]) = (_value + at.Value, _sum + at.Slope, at.Curvature);
        return at.Slope;
    }

    [MethodImpl(AggressiveInlining)]
    public void Flush()
    {
        *total += double.CreateTruncating(_value);
        *biasSum += _sum;
        (_value, _sum) = (T.Zero, T.Zero);
    }
}

/// <summary>Keeps each ℓ′ and ℓ″.</summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct DerivativeTerm<T, TLoss>(LineLoss<T, TLoss> loss, T* slopes, T* curvatures) : ITerm<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TLoss : unmanaged, ILoss<T>
{
    public static bool Adds => false;

    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot)
    {
        LossTerms<T> at = loss.At(e, partner, dot);
        curvatures[e] = at.Curvature;
        return slopes[e] = at.Slope;
    }

    public void Flush()
    {
    }
}

/// <summary>
/// Over the partners' moves y: hands out each ℓ′, and puts in its place how far u · y and the partner's bias move the
/// score.
/// </summary>
[method: MethodImpl(AggressiveInlining)]
internal readonly unsafe struct PartnerMoveTerm<T>(T* slopes, T* biasMoves) : ITerm<T>
    where T : unmanaged, INumberBase<T>
{
    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot)
    {
        T slope = slopes[e];
        slopes[e] = biasMoves == null ? dot : dot + biasMoves[partner];
        return slope;
    }

    public void Flush()
    {
    }
}

/// <summary>
/// ℓ″ times the move of the score, of which it adds up the sum for the bias. That move is the dot product and the
/// line's own bias's move, and any that was kept for the entry.
/// </summary>
[method: MethodImpl(AggressiveInlining)]
internal unsafe struct ProductTerm<T>(T* curvatures, T* moves, T biasMove, T* biasSum) : ITerm<T>
    where T : unmanaged, INumberBase<T>
{
    private T _sum;

    public static bool Prefetches => false;

    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot)
    {
        T change = curvatures[e] * (dot + (moves == null ? biasMove : biasMove + moves[e]));
        _sum += change;
        return change;
    }

    [MethodImpl(AggressiveInlining)]
    public void Flush() => (*biasSum, _sum) = (*biasSum + _sum, T.Zero);
}

/// <summary>Adds up ℓ″ times the square of the move of the score.</summary>
[method: MethodImpl(AggressiveInlining)]
internal unsafe struct CurvatureTerm<T, TFirst>(T* curvatures, T biasMove, T* total) : ITerm<T>
    where T : unmanaged, INumberBase<T> where TFirst : struct, IFlag
{
    private T _sum;

    public static bool Adds => false;

    public static bool Prefetches => TFirst.IsSet;

    [MethodImpl(AggressiveInlining)]
    public T At(nint e, nint partner, T dot) => _sum += curvatures[e] * (dot + biasMove) * (dot + biasMove);

    [MethodImpl(AggressiveInlining)]
    public void Flush() => (*total, _sum) = (*total + _sum, T.Zero);
}
