namespace GpuSaddle.Solver;

/// <summary>
/// The paper's oracle. Its lemma asks for 1 + ½ ln(2.75 N / ρ²) √(M / ε) steps, given M ≥ ‖∇²G‖. The same argument,
/// made with the polynomials that Lanczos has built in place of Chebyshev's, needs no M, tells what any number of steps
/// has earned, and ends sooner when the spectrum is kind.
/// </summary>
internal sealed class LanczosOracle<TVector>(double failureProbability, ulong seed, int maxSteps = int.MaxValue)
    : ICurvatureOracle<TVector>
{
    public CurvatureEstimate Probe(Iterate<TVector> iterate, double tolerance, TVector direction)
    {
        var draw = iterate.Budget.Draw(seed, failureProbability);
        using var lanczos = new Lanczos<TVector>(iterate.Space, iterate.HessianProduct, draw.Seed);
        double floor = double.NegativeInfinity;
        while (floor < -tolerance && lanczos.Advance(maxSteps, iterate.Budget))
        {
            double least = lanczos.Matrix.Least;
            if (least < -Math.Max(tolerance / 2, lanczos.RoundOff))
                return NegativeCurvature.Confirm(iterate, lanczos, direction);
            floor = lanczos.Floor(draw.FailureProbability);
            if (least - floor <= 2 * lanczos.RoundOff)
                break;
        }

        return new(null, floor, failureProbability);
    }
}
