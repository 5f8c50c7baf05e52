using System.Numerics;

namespace GpuSaddle.Fitting;

/// <summary>The one place where a schedule is chosen.</summary>
internal static class Schedules
{
    /// <param name="state">The fit, at its starting point.</param>
    /// <param name="saved">The schedule's progress from a checkpoint; otherwise empty.</param>
    public static ISchedule Choose<T>(CompletionState<T> state, Progress saved)
        where T : unmanaged, IFloatingPointIeee754<T> => state.Options switch
        {
            { Exact: true } => new ExactRecovery<T>(state),
            { TunesFactors: true } or { NeighbourLimit: > 0 } => new ClickSchedule<T>(state, saved),
            { LearnsPrior: true } => new LearnedSchedule<T>(state, saved),
            { ValidatesPrior: true } => new ValidatedSchedule<T>(state, saved),
            var options => new FixedSchedule<T>(state, options.Lambda ?? 0),
        };
}
