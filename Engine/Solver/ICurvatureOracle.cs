namespace GpuSaddle.Solver;

/// <summary>The minimum-eigenvalue oracle.</summary>
internal interface ICurvatureOracle<TVector>
{
    /// <summary>
    /// Looks for curvature of −ε/2 or less at the current point. If it finds some, it writes a unit vector that has
    /// it to the direction.
    /// </summary>
    CurvatureEstimate Probe(Iterate<TVector> iterate, double tolerance, TVector direction);
}

/// <summary>An oracle's answer.</summary>
/// <param name="Found">⟨S, ∇²G S⟩ for the direction S that was found; null if none was.</param>
/// <param name="Floor">The lower bound on λ_min(∇²G) that was earned, which may fall short of −ε.</param>
/// <param name="FailureProbability">The chance that the floor is wrong.</param>
internal readonly record struct CurvatureEstimate(double? Found, double Floor, double FailureProbability)
{
    /// <summary>No direction and no bound.</summary>
    public static CurvatureEstimate Unknown => Certain(double.NegativeInfinity);

    public static CurvatureEstimate Certain(double floor) => new(null, floor, 0);

    /// <summary>This answer, with a certain floor in place of its own if that is at least as high.</summary>
    public CurvatureEstimate AtLeast(double floor) => floor >= Floor ? new(Found, floor, 0) : this;
}
