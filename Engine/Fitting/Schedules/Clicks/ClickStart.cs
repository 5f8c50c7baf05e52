using GpuSaddle.Models;

namespace GpuSaddle.Fitting;

/// <summary>The settings of a model of clicks before any search: those given, those inherited, and guesses.</summary>
internal static class ClickStart
{
    public const double Blend = 0.5, PopularityDiscount = 0.3, ActivityDiscount = 1;

    // Sparser data wants more confidence: the clicks' extra weight starts at this share of all the other cells'.
    private const double ExtraWeightShare = 0.05, LeastExtraWeight = 0.5, MostExtraWeight = 100;

    // The best λ goes with the root of the mean confidence. It starts well below where every component would vanish.
    private const double LambdaPerRootWeight = 8, MostOfThreshold = 0.25;

    // Settings that were chosen for this many times more or fewer entries are chosen again.
    private const double MostGrowth = 2;

    /// <summary>
    /// The options, with what they leave open taken from a warm start whose settings still apply. That model has seen
    /// the validation cells, and a nightly fit should not pay for a search.
    /// </summary>
    public static FitOptions Inherit(FitOptions options, long entries)
    {
        if (options.WarmStart is not { Status: FitStatus.Converged, Rank: > 0, Parts: var old })
            return options;
        var (confidence, lambda) = (old.Loss.Parameter, old.Rows.Prior.Precision[0]);
        double growth = (double)entries / old.Columns.Counts.Sum(count => (long)count);
        bool applies = options.RidgeScaling == RidgeScaling.Confidence && old.Rows.Prior.Scaling.Slope > 0
            && growth is > 1 / MostGrowth and < MostGrowth && (options.Rank ?? old.Rank) == old.Rank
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

    /// <summary>What the options say, and for the rest what suits data of this size and density.</summary>
    public static ClickSettings Guess(ClickScales scales, FitOptions options, int rank)
    {
        double perConfidence = scales.MeanWeight(1) - scales.MeanWeight(0);
        double extra = Math.Clamp(ExtraWeightShare / scales.Density, LeastExtraWeight, MostExtraWeight);
        double confidence = options.ValidatesConfidence && perConfidence > 0
            ? ClickSettings.Round(Math.Min(extra / perConfidence, FitOptions.MostConfidence))
            : options.LossFunction.Parameter;
        double lambda = Math.Min(
            LambdaPerRootWeight * Math.Sqrt(scales.MeanWeight(confidence)) / scales.CountScale,
            MostOfThreshold * scales.Threshold(confidence));
        var settings = new ClickSettings(
            rank, confidence, options.IsNoiseFree ? 0 : options.Lambda ?? ClickSettings.Round(lambda),
            options.Blend ?? Blend, options.PopularityDiscount ?? PopularityDiscount,
            options.ActivityDiscount ?? ActivityDiscount);
        return options.NeighbourLimit > 0 ? settings : settings.FactorsAlone;
    }
}
