namespace GpuSaddle.Fitting;

/// <summary>The settings of a model of clicks before any search: those in the plan, and guesses.</summary>
internal static class ClickStart
{
    public const double Blend = 0.5, PopularityDiscount = 0.3, ActivityDiscount = 1;

    // Sparser data wants more confidence: the clicks' extra weight starts at this share of all the other cells'.
    private const double ExtraWeightShare = 0.05, LeastExtraWeight = 0.5, MostExtraWeight = 100;

    // The best λ goes with the root of the mean confidence. It starts well below where every component would vanish.
    private const double LambdaPerRootWeight = 8, MostOfThreshold = 0.25;

    /// <summary>What the plan says, and for the rest what suits data of this size and density.</summary>
    public static ClickSettings Guess(ClickScales scales, ClickPlan plan, int rank)
    {
        double perConfidence = scales.MeanWeight(1) - scales.MeanWeight(0);
        double extra = Math.Clamp(ExtraWeightShare / scales.Density, LeastExtraWeight, MostExtraWeight);
        double confidence = plan.ValidatesConfidence && perConfidence > 0
            ? ClickSettings.Round(Math.Min(extra / perConfidence, ClickPlan.MostConfidence))
            : plan.Confidence;
        double lambda = Math.Min(
            LambdaPerRootWeight * Math.Sqrt(scales.MeanWeight(confidence)) / scales.CountScale,
            MostOfThreshold * scales.Threshold(confidence));
        var settings = new ClickSettings(
            rank, confidence, plan.Lambda ?? ClickSettings.Round(lambda),
            plan.Blend ?? Blend, plan.PopularityDiscount ?? PopularityDiscount,
            plan.ActivityDiscount ?? ActivityDiscount);
        return plan.NeighbourLimit > 0 ? settings : settings.FactorsAlone;
    }
}
