namespace GpuSaddle.Solver;

/// <summary>G, as the solver sees it. The solver cannot look into a <typeparamref name="TVector"/>.</summary>
internal interface IObjective<TVector>
{
    IVectorSpace<TVector> Space { get; }

    /// <summary>L_∇f.</summary>
    double Lipschitz { get; }

    /// <summary>One pass: G(W), with ∇G(W) written to the gradient.</summary>
    ObjectiveValue Evaluate(TVector point, TVector gradient);

    void HessianProduct(TVector point, TVector direction, TVector product);

    /// <summary>One pass: the t > 0 that minimises a model of G(W + tD), or NaN if the model has no minimum.</summary>
    double BestStep(TVector point, TVector direction);

    /// <summary>Fits the preconditioner to the point. It then stays as it is until the next call.</summary>
    void RefreshPreconditioner(TVector point);

    /// <summary>result = P · vector, where P is positive definite and close to the inverse of ∇²G.</summary>
    void Precondition(TVector vector, TVector result);
}

/// <summary>What one pass tells about a point.</summary>
/// <param name="Value">G(W); infinite or NaN after an overflow.</param>
/// <param name="Loss">The part of G that sums over the observations.</param>
/// <param name="RoundOff">How far rounding may have moved the value.</param>
/// <param name="PaperBound">B = 2‖∇f‖_F + ½‖ŴᵀW‖_F, for which λ_min(∇²G) ≥ −B; infinite where it is not known.</param>
/// <param name="CurvatureFloor">The best lower bound on λ_min(∇²G) that came at no cost.</param>
internal readonly record struct ObjectiveValue(
    double Value, double Loss, double RoundOff, double PaperBound, double CurvatureFloor);

/// <summary>Vectors of one shape, wherever they live. Operations take many vectors, to save memory traffic.</summary>
internal interface IVectorSpace<TVector>
{
    /// <summary>N, the number of unknowns.</summary>
    long Dimension { get; }

    /// <summary>The relative spacing of the numbers in a vector.</summary>
    double Epsilon { get; }

    /// <summary>A vector with arbitrary contents. Vectors that were returned are used again.</summary>
    TVector Rent();

    void Return(params ReadOnlySpan<TVector> vectors);

    /// <summary>target = Σ coefficients[k] · sources[k], for up to 16 sources, which may include the target.</summary>
    void Combine(TVector target, ReadOnlySpan<TVector> sources, ReadOnlySpan<double> coefficients);

    /// <summary>results[k] = x · others[k], for up to 16 others.</summary>
    void Dots(TVector x, ReadOnlySpan<TVector> others, Span<double> results);

    /// <summary>Sets every unknown to an independent standard normal number.</summary>
    void Randomize(TVector target, ulong seed);
}

internal static class VectorSpaces
{
    public static double Dot<TVector>(this IVectorSpace<TVector> space, TVector x, TVector y)
    {
        Span<double> result = stackalloc double[1];
        space.Dots(x, [y], result);
        return result[0];
    }

    public static double Norm<TVector>(this IVectorSpace<TVector> space, TVector x) => Math.Sqrt(space.Dot(x, x));

    public static void Scale<TVector>(
        this IVectorSpace<TVector> space, TVector target, TVector source, double factor) =>
        space.Combine(target, [source], [factor]);
}
