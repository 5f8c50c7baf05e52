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
