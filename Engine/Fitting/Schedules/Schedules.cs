using System.Diagnostics;
using System.Numerics;

namespace GpuSaddle.Fitting;

/// <summary>Gives each kind of plan its schedule.</summary>
internal static class Schedules
{
    /// <param name="state">The fit, at its starting point.</param>
    /// <param name="saved">The schedule's progress from a checkpoint; otherwise empty.</param>
    public static ISchedule Choose<T>(CompletionState<T> state, StoredProgress saved)
        where T : unmanaged, IFloatingPointIeee754<T> => state.Plan switch
        {
            LearnedPlan plan => new LearnedSchedule<T>(state, plan, LearnedProgress.From(saved)),
            ClickPlan plan => new ClickSchedule<T>(state, plan, ClickProgress.From(saved, state.Rank)),
            ValidatedPlan => new ValidatedSchedule<T>(state, ValidatedProgress.From(saved)),
            FixedPlan plan when plan.AsksForGaussNewton
                || (plan.Lambda == 0 && GaussNewtonRule<T>.Suits(state, state.Rank)) =>
                new MultiStartSchedule<T>(state, plan, saved),
            FixedPlan plan => new FixedSchedule<T>(state, plan.Lambda),
            ExactPlan => new ExactRecovery<T>(state),
            _ => throw new UnreachableException(),
        };
}
