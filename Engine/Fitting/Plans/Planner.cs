using GpuSaddle.Models;

namespace GpuSaddle.Fitting;

/// <summary>The one place where options decide the kind of fit.</summary>
internal static class Planner
{
    // Settings for clicks that were chosen for this many times more or fewer entries are chosen again.
    private const double MostGrowth = 2;

    /// <summary>Whether what was chosen for the earlier number of entries still serves this many.</summary>
    public static bool IsNearInSize(long entries, long earlier) =>
        (double)entries / earlier is > 1 / MostGrowth and < MostGrowth;

    public static FitPlan Resolve(FitOptions options, long entries) => options switch
    {
        { Exact: true } => new ExactPlan(options, entries),
        { TunesFactors: true } or { NeighbourLimit: > 0 } => new ClickPlan(Inherit(options, entries), entries),
        { LearnsPrior: true } => new LearnedPlan(options, entries),
        { ValidatesPrior: true } => new ValidatedPlan(options, entries),
        _ => new FixedPlan(options, entries),
    };

    /// <summary>
    /// The options, with what they leave open taken from a warm start whose settings still apply. That model has seen
    /// the validation cells, and a nightly fit should not pay for a search.
    /// </summary>
    private static FitOptions Inherit(FitOptions options, long entries)
    {
        if (options.WarmStart is not { Status: FitStatus.Converged, Rank: > 0, Parts: var old })
            return options;
        var (confidence, lambda) = (old.Loss.Parameter, old.Rows.Prior.Precision[0]);
        bool applies = options.RidgeScaling == RidgeScaling.Confidence && old.Rows.Prior.Scaling.Slope > 0
            && IsNearInSize(entries, old.CountEntries()) && (options.Rank ?? old.Rank) == old.Rank
            && (options.Confidence ?? confidence) == confidence && (options.Lambda ?? lambda) == lambda;
        if (!applies)
            return options;
        Blend? blend = options.NeighbourLimit > 0 ? old.Blend : null;
        return options with
        {
            Confidence = confidence,
            Lambda = lambda,
            RidgeScaling = RidgeScaling.Confidence,
            Neighbours = options.Neighbours ?? blend?.Walk.Neighbours,
            AutoNeighbours = options is { Neighbours: null, NeighbourLimit: > 0 } && blend is null,
            Blend = options.Blend ?? blend?.Share,
            PopularityDiscount = options.PopularityDiscount ?? blend?.Walk.TargetPower,
            ActivityDiscount = options.ActivityDiscount ?? blend?.Walk.UserPower,
        };
    }
}
