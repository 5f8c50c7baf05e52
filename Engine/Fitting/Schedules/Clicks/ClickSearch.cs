namespace GpuSaddle.Fitting;

/// <summary>By how many standard errors some settings beat a rival near them; null once the fit must stop.</summary>
internal delegate double? ClickLead(ClickSettings settings, ClickSettings rival);

/// <summary>
/// Climbs to the best settings for clicks, one at a time: the ridge and the confidence by the factors' own lists, then
/// the neighbours' settings, then the rank. It leaves alone what the plan gives, and depends only on the leads.
/// </summary>
internal sealed class ClickSearch(ClickPlan plan, ClickScales scales, int mostRank, ClickLead lead)
{
    // The factors' first settings are rough guesses, so a slight lead moves them. The neighbours' suit most data, and
    // only a clear one does. They need the same to be kept at all, as the best of several blends is flattered.
    private const double SlightLead = 0.5, ClearLead = 2;

    private const double LambdaStep = 2, ConfidenceStep = 3;
    private const int MostSteps = 6;

    // Where popularity is all that there is to learn, a higher λ always seems better, up to where the factors vanish.
    private const double MostOfThreshold = 0.6;

    // A confidence that adds less than this share to the clicks' weight makes no difference.
    private const double LeastExtraWeight = 0.2;

    private static readonly double[] Blends = [0.05, 0.2, ClickStart.Blend, 0.8, 0.95];
    private static readonly double[] FineBlends = [0.05, 0.1, 0.2, 0.33, ClickStart.Blend, 0.67, 0.8, 0.9, 0.95];
    private static readonly double[] PopularityDiscounts = [0, 0.15, ClickStart.PopularityDiscount, 0.6];
    private static readonly double[] ActivityDiscounts = [0, 0.5, ClickStart.ActivityDiscount];

    /// <summary>The next settings in a direction, +1 or −1; null at the end of the range.</summary>
    private delegate ClickSettings? Move(ClickSettings at, int direction);

    /// <summary>The first part of the search: λ and the confidence.</summary>
    public ClickSettings BestFactors(ClickSettings start)
    {
        ClickSettings first = BestLambda(start.FactorsAlone);
        ClickSettings second = plan.ValidatesConfidence ? Climb(first, SlightLead, MoveConfidence) : first;
        return start.WithFactorsOf(second == first ? first : BestLambda(second));
    }

    /// <summary>The rest, which depends too much on the amount of data to be chosen on a sample.</summary>
    public ClickSettings BestBlendAndRank(ClickSettings start)
    {
        ClickSettings best = BestBlend(start);
        if (BestDiscounts(best) is var discounted && discounted != best)
            best = Reblend(discounted);
        if (plan.ValidatesRank)
            best = Reblend(BestRank(best));
        bool helpsLittle = best.Blend > 0 && !plan.ShapesNeighbours && lead(best, best.FactorsAlone) < ClearLead;
        return helpsLittle ? best.FactorsAlone : best;
    }

    private static Move Along(
        double[] ladder, Func<ClickSettings, double> get, Func<ClickSettings, double, ClickSettings> set) =>
        (at, direction) => Array.IndexOf(ladder, get(at)) + direction is >= 0 and int rung && rung < ladder.Length
            ? set(at, ladder[rung])
            : null;

    private ClickSettings? MoveLambda(ClickSettings at, int direction) =>
        IfAlive(at with { Lambda = ClickSettings.Round(at.Lambda * Math.Pow(LambdaStep, direction)) });

    private ClickSettings? IfAlive(ClickSettings settings) =>
        plan.ValidatesLambda && settings.Lambda > MostOfThreshold * scales.Threshold(settings.Confidence)
            ? null
            : settings;

    /// <summary>Good settings lie along a valley, in which λ goes with the root of the confidence.</summary>
    private ClickSettings? MoveConfidence(ClickSettings at, int direction)
    {
        double factor = Math.Pow(ConfidenceStep, direction);
        bool isAtEnd = direction > 0
            ? at.Confidence * factor > ClickPlan.MostConfidence
            : scales.MeanWeight(at.Confidence) < (1 + LeastExtraWeight) * scales.MeanWeight(0);
        return isAtEnd ? null : IfAlive(at with
        {
            Confidence = ClickSettings.Round(at.Confidence * factor),
            Lambda = plan.ValidatesLambda ? ClickSettings.Round(at.Lambda * Math.Sqrt(factor)) : at.Lambda,
        });
    }

    private ClickSettings BestLambda(ClickSettings start) =>
        plan.ValidatesLambda ? Climb(start, SlightLead, MoveLambda) : start;

    private ClickSettings BestDiscounts(ClickSettings best)
    {
        if (plan.ValidatesPopularity)
        {
            best = Climb(best, ClearLead, Along(
                PopularityDiscounts, at => at.PopularityDiscount, (at, x) => at with { PopularityDiscount = x }));
        }
        if (plan.ValidatesActivity)
        {
            // This one concerns the neighbours alone, and shows more clearly in their own lists.
            ClickSettings alone = Climb(best with { Blend = 1 }, ClearLead, Along(
                ActivityDiscounts, at => at.ActivityDiscount, (at, x) => at with { ActivityDiscount = x }));
            best = alone with { Blend = best.Blend };
        }
        return best;
    }

    private ClickSettings BestBlend(ClickSettings start) => plan.ValidatesBlend
        ? Climb(start, ClearLead, Along(Blends, at => at.Blend, (at, share) => at with { Blend = share }))
        : start;

    /// <summary>After the discounts or the rank, the share moves again: by half rungs, on a slight lead.</summary>
    private ClickSettings Reblend(ClickSettings start) => plan.ValidatesBlend
        ? Climb(start, SlightLead, Along(FineBlends, at => at.Blend, (at, share) => at with { Blend = share }))
        : start;

    /// <summary>Doubles the rank while the factors gain by it, and halves it only if no higher one is better.</summary>
    private ClickSettings BestRank(ClickSettings start)
    {
        ClickSettings best = start;
        for (ClickSettings at = start.FactorsAlone; at.Rank < mostRank;)
        {
            ClickSettings wider = at with { Rank = Math.Min(2 * at.Rank, mostRank) };
            if (lead(wider, at) is null)
                break;
            wider = BestLambda(wider);
            if (lead(start.WithFactorsOf(wider), best) > SlightLead)
                best = start.WithFactorsOf(wider);
            else if (!(lead(wider, at) > SlightLead))
                break;
            at = wider;
        }
        return best != start ? best : Climb(
            start, SlightLead, (at, direction) => direction < 0 && at.Rank > 1 ? at with { Rank = at.Rank / 2 } : null);
    }

    /// <summary>Steps up while that gains the lead that is needed, or failing that down.</summary>
    private ClickSettings Climb(ClickSettings start, double needed, Move move)
    {
        ClickSettings best = start;
        for (int direction = 1; direction >= -1 && best == start; direction -= 2)
        {
            for (int step = 0; step < MostSteps; step++)
            {
                if (move(best, direction) is not { } next || !(lead(next, best) > needed))
                    break;
                best = next;
            }
        }
        return best;
    }
}
