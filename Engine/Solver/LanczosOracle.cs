namespace GpuSaddle.Solver;

/// <summary>
/// The paper's oracle. After k = 1 + ½ ln(25 N / ρ²) √(M / ε) Lanczos steps the least Ritz value is within ε/2 of
/// λ_min, except with probability ρ. M ≥ ‖∇²G‖ is twice the largest Ritz value in size; the 25, in place of the 2.75
/// for a known M, pays for that estimate (Royer, O'Neill and Wright 2020, appendix B).
/// </summary>
internal sealed class LanczosOracle<TVector>(double failureProbability, ulong seed, int maxSteps = int.MaxValue)
    : ICurvatureOracle<TVector>
{
    private ulong _calls;

    public CurvatureEstimate Probe(Iterate<TVector> iterate, double tolerance, TVector direction)
    {
        long dimension = iterate.Space.Dimension;
        double logarithm = Math.Log(25 * dimension / (failureProbability * failureProbability)) / 2;
        using var lanczos = new Lanczos<TVector>(iterate.Space, iterate.HessianProduct, seed + _calls++);
        double floor = double.NegativeInfinity;
        for (int nextLook = 1; !lanczos.IsComplete && iterate.Budget.Interrupted() is null;)
        {
            lanczos.Step();
            Tridiagonal matrix = lanczos.Matrix;
            int steps = matrix.Order;
            if (steps < Math.Min(nextLook, maxSteps) && !lanczos.IsComplete)
                continue;
            nextLook = steps + 1 + (steps / 16);
            double least = matrix.Least, norm = 2 * Math.Max(-least, matrix.Greatest);
            double roundOff = 10 * iterate.Space.Epsilon * norm;
            if (least <= -Math.Max(tolerance / 2, roundOff))
                return NegativeCurvature.Confirm(iterate, lanczos, direction);

            // Exact arithmetic would end after N steps. Rounding delays that, so the Ritz pair must have converged too.
            double error = steps > logarithm + 1 ? norm * Math.Pow(logarithm / (steps - 1), 2) / 2 : double.PositiveInfinity;
            if (lanczos.IsComplete || steps >= dimension)
                error = Math.Min(error, Math.Abs(matrix.Remainder * matrix.LeastVector()[^1]));
            floor = least - error - roundOff;
            if (floor >= -tolerance || error <= roundOff || steps >= maxSteps)
                break;
        }

        return new(null, floor, failureProbability);
    }
}

/// <summary>
/// A quick look for a way down: a few Lanczos steps on the preconditioned Hessian, whose eigenvalues lie between about
/// 0 and 2 at a minimum. It finds saddles in far fewer steps than <see cref="LanczosOracle{TVector}"/>, but proves
/// nothing when it finds none.
/// </summary>
/// <param name="threshold">How far below zero a preconditioned eigenvalue must be to count.</param>
/// <param name="steps">The most Hessian products to spend on looking.</param>
/// <param name="seed">Seeds the random starts.</param>
internal sealed class ScreeningOracle<TVector>(double threshold, int steps, ulong seed) : ICurvatureOracle<TVector>
{
    private ulong _calls;

    public CurvatureEstimate Probe(Iterate<TVector> iterate, double tolerance, TVector direction)
    {
        using var lanczos = new Lanczos<TVector>(
            iterate.Space, iterate.HessianProduct, seed + _calls++, iterate.Objective.Precondition);
        while (lanczos.Matrix.Order < steps && !lanczos.IsComplete && iterate.Budget.Interrupted() is null)
            lanczos.Step();
        return lanczos.Matrix.Order > 0 && lanczos.Matrix.Least < -threshold
            ? NegativeCurvature.Confirm(iterate, lanczos, direction)
            : CurvatureEstimate.Certain(double.NegativeInfinity);
    }
}

internal static class NegativeCurvature
{
    /// <summary>Forms the least Ritz vector and measures its curvature, which rounding may have spoilt.</summary>
    public static CurvatureEstimate Confirm<TVector>(Iterate<TVector> iterate, Lanczos<TVector> lanczos, TVector direction)
    {
        lanczos.LeastVector(direction);
        TVector product = iterate.Space.Rent();
        iterate.HessianProduct(direction, product);
        double curvature = iterate.Space.Dot(direction, product);
        iterate.Space.Return(product);
        return new(curvature < 0 ? curvature : null, double.NegativeInfinity, 0);
    }
}
