namespace GpuSaddle.Solver;

/// <summary>
/// A quick look for a way down: a few Lanczos steps on the preconditioned Hessian, whose eigenvalues lie between about
/// 0 and 2 at a minimum. It finds saddles in far fewer steps than <see cref="LanczosOracle{TVector}"/>, but proves
/// nothing when it finds none.
/// </summary>
/// <param name="threshold">How far below zero a preconditioned eigenvalue must be to count.</param>
/// <param name="steps">The most Hessian products to spend on looking.</param>
/// <param name="seed">Seeds the random starts.</param>
/// <param name="next">The oracle that is asked when the look finds nothing, if any.</param>
internal sealed class ScreeningOracle<TVector>(
    double threshold, int steps, ulong seed, ICurvatureOracle<TVector>? next = null) : ICurvatureOracle<TVector>
{
    private ulong _calls;

    public CurvatureEstimate Probe(Iterate<TVector> iterate, double tolerance, TVector direction)
    {
        CurvatureEstimate look = Look(iterate, direction);
        return look.Found is null && next is not null ? next.Probe(iterate, tolerance, direction) : look;
    }

    private CurvatureEstimate Look(Iterate<TVector> iterate, TVector direction)
    {
        iterate.Objective.RefreshPreconditioner(iterate.Point);
        using var lanczos = new Lanczos<TVector>(
            iterate.Space, iterate.HessianProduct, seed + _calls++, iterate.Objective.Precondition);
        while (lanczos.Matrix.Order < steps && !lanczos.IsComplete && iterate.Budget.Interrupted() is null)
            lanczos.Step();
        return lanczos.Matrix.CountBelow(-Math.Max(threshold, lanczos.RoundOff)) > 0
            ? NegativeCurvature.Confirm(iterate, lanczos, direction)
            : CurvatureEstimate.Unknown;
    }
}
