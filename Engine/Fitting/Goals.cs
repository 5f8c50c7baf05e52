using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Turns the options into the tolerances and the oracle of a fit's last stage.</summary>
internal static class Goals
{
    public static Goal<Factors<T>> Final<T>(Workspace<T> work) where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = work.Context.Plan;
        double tolerance = plan.Tolerance;
        var lanczos = new LanczosOracle<Factors<T>>(plan.Options.FailureProbability, plan.Seed(1));
        if (plan.IsReference)
            return new(tolerance, tolerance, lanczos);

        // As is usual for second-order methods, ε_H goes as the square root of ε_g. The ridge gives it its scale.
        double curvature = Math.Sqrt(tolerance) * Math.Max(work.Objective.Ridge.Least, 1e-3 * work.Solver.Gamma);
        // Hessian products cost next to nothing on a small problem, so the look can be more thorough there.
        int steps = (int)Math.Clamp(2e6 / work.Space.Dimension, 4, 40);
        var screening = new ScreeningOracle<Factors<T>>(Math.Sqrt(tolerance), steps, plan.Seed(1));
        return new(tolerance * work.GradientScale, curvature, plan.Options.Certify ? lanczos : screening);
    }
}
