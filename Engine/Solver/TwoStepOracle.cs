namespace GpuSaddle.Solver;

/// <summary>
/// The look of a <see cref="ScreeningOracle{TVector}"/> that takes two steps, in one vector beside the direction rather
/// than four. It asks whether H = ∇²G is positive on the plane of a random x and z = P H x.
/// </summary>
/// <param name="seed">Seeds the random starts.</param>
/// <param name="next">The oracle that is asked when the look finds nothing, if any.</param>
internal sealed class TwoStepOracle<TVector>(ulong seed, ICurvatureOracle<TVector>? next) : ICurvatureOracle<TVector>
{
    private ulong _calls;

    public CurvatureEstimate Probe(Iterate<TVector> iterate, double tolerance, TVector direction)
    {
        IVectorSpace<TVector> space = iterate.Space;
        TVector other = space.Rent();
        iterate.Objective.RefreshPreconditioner(iterate.Point);
        space.Randomize(direction, seed + ++_calls);
        iterate.HessianProduct(direction, other);
        double xHx = space.Dot(direction, other);
        iterate.Objective.Precondition(other, direction);
        double zHx = space.Dot(direction, other);
        iterate.Budget.HessianProducts++;
        double zHz = iterate.Objective.Curvature(iterate.Point, direction);
        bool curvesDown = xHx < 0 || zHz * xHx < zHx * zHx * (1 - Math.Sqrt(space.Epsilon));
        if (curvesDown)
        {
            // Unless x itself will do, take the part of z that is conjugate to it.
            space.Randomize(other, seed + _calls);
            space.Combine(direction, [direction, other], xHx > 0 ? [1, -zHx / xHx] : [0, 1]);
            space.Scale(direction, direction, 1 / space.Norm(direction));
        }
        space.Return(other);
        CurvatureEstimate look = curvesDown ? NegativeCurvature.Confirm(iterate, direction) : CurvatureEstimate.Unknown;
        return look.Found is null && next is not null ? next.Probe(iterate, tolerance, direction) : look;
    }
}
