using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Certificates;

/// <summary>
/// A learned ridge holds what the data does not need at zero with enormous values, which would drown Lanczos in steps
/// and round-off. Lowering the ridge only lowers ∇²G, so a bound that is earned under a capped ridge holds as well.
/// </summary>
internal sealed class CappedRidgeOracle<T>(FactorObjective<T> objective, ICurvatureOracle<Factors<T>> oracle)
    : ICurvatureOracle<Factors<T>> where T : unmanaged, IFloatingPointIeee754<T>
{
    public CurvatureEstimate Probe(Iterate<Factors<T>> iterate, double tolerance, Factors<T> direction)
    {
        FactorSpace<T> space = objective.Space;

        // Twice the busiest row's or column's own curvature holds an unknown as firmly as any larger number would.
        T busiest = space.Backend.ReadRows(objective.Data.Curvatures(space, iterate.Point).All.AsColumn()).Max();
        objective.Ridge.MostPrecision =
            2 * Math.Max(space.Team.Max(double.CreateTruncating(busiest)), objective.Penalty.Least);
        CurvatureEstimate estimate = oracle.Probe(iterate, tolerance, direction);
        objective.Ridge.MostPrecision = double.PositiveInfinity;
        return estimate.Found is null ? estimate : NegativeCurvature.Confirm(iterate, direction);
    }
}
