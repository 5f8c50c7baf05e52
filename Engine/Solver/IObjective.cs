namespace GpuSaddle.Solver;

/// <summary>G, as the solver sees it. The solver cannot look into a <typeparamref name="TVector"/>.</summary>
internal interface IObjective<TVector>
{
    IVectorSpace<TVector> Space { get; }

    /// <summary>L_∇f.</summary>
    double Lipschitz { get; }

    /// <summary>Whether <see cref="Sweep"/> can be used, as the objective now is.</summary>
    bool CanSweep => false;

    /// <summary>One pass: G(W), with ∇G(W) written to the gradient.</summary>
    ObjectiveValue Evaluate(TVector point, TVector gradient);

    void HessianProduct(TVector point, TVector direction, TVector product);

    /// <summary>⟨D, ∇²G D⟩, which some objectives have for less than a product.</summary>
    double Curvature(TVector point, TVector direction)
    {
        TVector product = Space.Rent();
        HessianProduct(point, direction, product);
        double curvature = Space.Dot(direction, product);
        Space.Return(product);
        return curvature;
    }

    /// <summary>One pass: the t > 0 that minimises a model of G(W + tD), or NaN if the model has no minimum.</summary>
    double BestStep(TVector point, TVector direction);

    /// <summary>
    /// One pass: moves side 0 or side 1 of W in place, by this multiple of a step to near its minimum.
    /// </summary>
    HalfSweep Sweep(TVector point, int side, double relaxation) => throw new NotSupportedException();

    /// <summary>Under constraints, changes D so that W + D meets them. False if there are none.</summary>
    bool Restrict(TVector point, TVector gradient, TVector direction) => false;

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
/// <param name="SquaredSlopes">‖∇f‖²_F over the observations, where it is known.</param>
internal readonly record struct ObjectiveValue(
    double Value, double Loss, double RoundOff, double PaperBound, double CurvatureFloor,
    double SquaredSlopes = double.NaN);

/// <summary>What half a sweep tells.</summary>
/// <param name="ValueBefore">G before it.</param>
/// <param name="Value">G after it.</param>
/// <param name="GradientNorm">The norm of that side's part of ∇G, before it.</param>
internal readonly record struct HalfSweep(double ValueBefore, double Value, double GradientNorm);
