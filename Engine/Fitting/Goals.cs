using System.Numerics;
using GpuSaddle.Certificates;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Turns the plan into the tolerances and the oracle of a fit's last stage.</summary>
internal static class Goals
{
    // What one Lanczos proof may cost, in entries times rank: when it was asked for, and when it was not.
    private const double CertifyingWork = 6e9, SpareWork = 2e7;

    // Fewer steps than these prove nothing of use.
    private const int FewestCertifyingSteps = 500, FewestSpareSteps = 100;
    private const int MostCertifyingSteps = 20_000, MostSpareSteps = 1000;

    // What a look for saddles may cost, in the same units.
    private const double ScreeningWork = 4e6;
    private const int FewestScreeningSteps = 2, MostScreeningSteps = 40;

    // The test against what is left to explain keeps this tolerance beside a tighter one. It is as strict as the test
    // against the data where a quarter is left.
    private const double RemainderTolerance = 1e-3, RemainderAllowance = 2;

    // A ridge under this share of a row's mean curvature leaves narrow valleys, along which the gradient is small.
    private const double WeakRidge = 1e-3;

    /// <summary>Refuses, before any work, an oracle that the last stage could not use.</summary>
    public static void Check<T>(FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (state.Plan.UsesDenseOracle)
            DenseOracle<T>.Require(state.Space, state.Plan.AutoRank ? state.MostRank : state.Rank);
    }

    /// <summary>
    /// The last stage, which ends only when the oracle has been asked. Where a duality gap will be measured, the
    /// costlier proof waits until that has failed.
    /// </summary>
    public static Outcome Converge<T>(this FitState<T> state, int mostSteps = int.MaxValue)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        state.Solver.Solve(Of(state, certifying: state.Plan.Certify && !state.HasGap()) with { MaxSteps = mostSteps });

    /// <summary>True when the ridge is fixed and above zero on every unknown, and the factors are free.</summary>
    public static bool HasGap<T>(this FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T> =>
        state is { Plan: not LearnedPlan and { IsNoiseFree: false, IsNonNegative: false }, Prior.Least: > 0 }
        && state.Objective.Data is CellTerm<T>
        && (!state.Space.Layout.HasBiases
            || (state.Prior[Side.Rows].BiasPrecision > 0 && state.Prior[Side.Columns].BiasPrecision > 0));

    /// <summary>The duality gap at the point that was last evaluated; null if there is none to be had.</summary>
    public static Gap? MeasureGap<T>(this FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (!state.HasGap())
            return null;
        FitPlan plan = state.Plan;
        return new DualityGap<T>(state.Objective, state.Iterate, dense: plan.UsesDenseOracle)
            .Measure(plan.GapTolerance, plan.SeedOf(RandomStream.Proof), plan.FailureProbability);
    }

    public static Goal<Factors<T>> Of<T>(FitState<T> state, bool certifying)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = state.Plan;
        double tolerance = plan.Tolerance;
        ICurvatureOracle<Factors<T>>? prover = Prover(state, certifying);
        if (prover is not null && plan is LearnedPlan)
            prover = new CappedRidgeOracle<T>(state.Objective, prover);
        if (plan.IsReference)
            return new(tolerance, tolerance, prover) { Remainder = plan.HasGivenTolerance ? null : RemainderOf(state) };

        bool expectsSaddles = plan.Certify || plan.StartsFromZero;
        int steps = expectsSaddles
            ? MostScreeningSteps
            : (int)Math.Clamp(ScreeningWork / CostOfProduct(state), FewestScreeningSteps, MostScreeningSteps);
        ulong seed = plan.SeedOf(RandomStream.Estimate);
        ICurvatureOracle<Factors<T>> screening = steps == FewestScreeningSteps
            ? new TwoStepOracle<Factors<T>>(seed, prover)
            : new ScreeningOracle<Factors<T>>(Math.Sqrt(tolerance), steps, seed, prover);

        // As is usual for second-order methods, ε_H goes as the square root of ε_g.
        return new(tolerance * state.GradientScale, Math.Sqrt(tolerance) * CurvatureScale(state), screening)
        {
            // A direction of negative curvature may leave the bounds.
            Oracle = plan.IsNonNegative ? null : screening,
            Remainder = RemainderOf(state),
        };
    }

    /// <summary>The G at which the errors are a millionth of the values, or as near as the precision allows.</summary>
    public static double NegligibleValue<T>(this FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T> =>
        state.Weight * Math.Pow(Math.Max(1e-6, 100 * state.Space.Epsilon) * state.Objective.Data.TargetSize, 2) / 2;

    /// <summary>What a relative tolerance on curvature is relative to: the ridge, unless that is tiny.</summary>
    public static double CurvatureScale<T>(FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T> =>
        Math.Max(state.Prior.Least, 1e-3 * state.Solver.Gamma);

    /// <summary>A learned prior knows the noise already, and only a loss of errors is zero at best.</summary>
    private static Remainder? RemainderOf<T>(FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (state.Plan is LearnedPlan
            || state.Objective.Data is not CellTerm<T> { Cells.Loss.MeasuresError: true, TargetSize: > 0 and var size })
            return null;
        double tolerance = Math.Max(RemainderTolerance, state.Plan.Tolerance), atZero = state.Weight * size * size / 2;
        double curvature = size * state.Weight / (state.Space.TeamRows + state.Space.Layout.Columns);
        bool isWeak = state.Prior.Least * state.Prior[Side.Rows].MeanScale <= WeakRidge * curvature;
        return new(
            RemainderAllowance * tolerance * state.GradientScale / Math.Sqrt(atZero), state.NegligibleValue(),
            isWeak ? tolerance / 10 : null);
    }

    private static ICurvatureOracle<Factors<T>>? Prover<T>(FitState<T> state, bool certifying)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = state.Plan;
        if (plan.UsesDenseOracle)
            return new DenseOracle<T>(state.Space);

        double cost = CostOfProduct(state);
        double steps = (plan.IsReference, certifying) switch
        {
            (true, _) => int.MaxValue,
            (_, true) => Math.Clamp(CertifyingWork / cost, FewestCertifyingSteps, MostCertifyingSteps),
            _ => Math.Min(SpareWork / cost, MostSpareSteps),
        };
        return steps >= FewestSpareSteps
            ? new LanczosOracle<Factors<T>>(plan.FailureProbability, plan.SeedOf(RandomStream.Proof), (int)steps)
            : null;
    }

    private static double CostOfProduct<T>(FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        // Other data terms may touch every cell.
        double entries = state.Objective.Data is CellTerm<T> cells
            ? cells.Cells.TeamEntries
            : (double)state.Space.TeamRows * state.Space.Layout.Columns;
        return (entries * Math.Max(8, state.Rank)) + (4.0 * state.Space.Dimension);
    }
}
