using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Turns the options into the tolerances and the oracle of a fit's last stage.</summary>
internal static class Goals
{
    // What one Lanczos proof may cost, in entries times rank: when it was asked for, and when it was not.
    private const double CertifyingWork = 6e9, SpareWork = 2e7;

    // Fewer steps than these prove nothing of use.
    private const int FewestCertifyingSteps = 500, FewestSpareSteps = 100;

    /// <summary>The relative duality gap at which a fit counts as global.</summary>
    public static double Gap(FitPlan plan) => plan.Options.Certify ? 1e-4 : 1e-2;

    /// <summary>Refuses, before any work, an oracle that the last stage could not use.</summary>
    public static void Check<T>(Workspace<T> work) where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitOptions options = work.Context.Options;
        if (options.Oracle == Oracle.Dense)
            DenseOracle<T>.Require(work.Space, options.AutoRank ? RankGrowth<T>.Cap(work) : work.Space.Rank);
    }

    /// <summary>Where a duality gap will be measured, the costlier proof waits until that has failed.</summary>
    public static Goal<Factors<T>> Final<T>(Workspace<T> work) where T : unmanaged, IFloatingPointIeee754<T> =>
        Of(work, certifying: work.Context.Options.Certify && !DualityGap<T>.Exists(work));

    public static Goal<Factors<T>> Of<T>(Workspace<T> work, bool certifying)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = work.Context.Plan;
        double tolerance = plan.Tolerance;
        ICurvatureOracle<Factors<T>>? prover = Prover(work, certifying);
        if (prover is not null && plan.LearnsRidge)
            prover = new CappedRidgeOracle<T>(work.Objective, prover);
        if (plan.IsReference)
            return new(tolerance, tolerance, prover);

        // Hessian products cost next to nothing on a small problem, so the look can be more thorough there.
        bool expectsSaddles = plan.Options.Certify || plan.Options.Initialization == Initialization.Zero;
        int steps = expectsSaddles ? 40 : (int)Math.Clamp(1e6 / work.Space.Dimension, 4, 40);
        var screening = new ScreeningOracle<Factors<T>>(Math.Sqrt(tolerance), steps, plan.Seed(2), prover);

        // As is usual for second-order methods, ε_H goes as the square root of ε_g.
        return new(tolerance * work.GradientScale, Math.Sqrt(tolerance) * CurvatureScale(work), screening);
    }

    /// <summary>What a relative tolerance on curvature is relative to: the ridge, unless that is tiny.</summary>
    public static double CurvatureScale<T>(Workspace<T> work) where T : unmanaged, IFloatingPointIeee754<T> =>
        Math.Max(work.Objective.Ridge.Least, 1e-3 * work.Solver.Gamma);

    private static ICurvatureOracle<Factors<T>>? Prover<T>(Workspace<T> work, bool certifying)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = work.Context.Plan;
        if (plan.Options.Oracle == Oracle.Dense)
            return new DenseOracle<T>(work.Space);

        // Other data terms may touch every cell.
        double entries = work.Objective.Data is CellTerm<T> cells
            ? cells.Cells.TeamEntries
            : (double)work.Space.TeamRows * work.Space.Layout.Columns;
        double cost = (entries * Math.Max(8, work.Space.Rank)) + (4.0 * work.Space.Dimension);
        double steps = plan.IsReference ? int.MaxValue
            : certifying ? Math.Clamp(CertifyingWork / cost, FewestCertifyingSteps, 20_000)
            : Math.Min(SpareWork / cost, 1000);
        return steps >= FewestSpareSteps
            ? new LanczosOracle<Factors<T>>(plan.Options.FailureProbability, plan.Seed(1), (int)steps)
            : null;
    }
}
