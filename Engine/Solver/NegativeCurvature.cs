namespace GpuSaddle.Solver;

internal static class NegativeCurvature
{
    /// <summary>Forms the least Ritz vector and measures its curvature, which rounding may have spoilt.</summary>
    public static CurvatureEstimate Confirm<TVector>(
        Iterate<TVector> iterate, Lanczos<TVector> lanczos, TVector direction)
    {
        lanczos.LeastVector(direction);
        return Confirm(iterate, direction);
    }

    /// <summary>Measures the curvature along a unit vector, which counts as found if it is negative.</summary>
    public static CurvatureEstimate Confirm<TVector>(Iterate<TVector> iterate, TVector direction)
    {
        TVector product = iterate.Space.Rent();
        iterate.HessianProduct(direction, product);
        double curvature = iterate.Space.Dot(direction, product);
        iterate.Space.Return(product);
        return CurvatureEstimate.Unknown with { Found = curvature < 0 ? curvature : null };
    }
}
