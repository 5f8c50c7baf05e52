namespace GpuSaddle.Cli.Output;

/// <summary>What a user might try after a fit, the most pressing first.</summary>
internal static class NextSteps
{
    /// <summary>Features are worth suggesting once this share of the test entries has an id that is new.</summary>
    private const double ManyUnknown = 0.02;

    public static IEnumerable<string> For(FitOutcome outcome)
    {
        int warnings = outcome.Warnings.Count();
        string?[] steps =
        [
            outcome.Fit.Report.Status == FitStatus.Converged ? null : outcome.Fit.Report.Certificate.Advice,
            warnings == 0 ? null : $"Look into the {(warnings == 1 ? "warning" : $"{warnings} warnings")}.",
            outcome.Test is not null ? null
                : outcome.Options.Order is null
                    ? "Add --holdout 0.1 to score the model on entries that it has not seen."
                    : "Add --holdout-by last to score the model on events that it has not seen.",
            .. outcome.IsNoiseFree ? [] : Improvements(outcome),
            outcome.IsHeldOut ? "Before you use the model, fit it to every entry, without --holdout." : null,
        ];
        return steps.OfType<string>().DefaultIfEmpty("Nothing needs mending. Use the model with recommend or predict.");
    }

    /// <summary>Says which loss makes top lists, unless the model has it.</summary>
    public static IEnumerable<string> ForLists(Loss loss, Evaluation? test)
    {
        if (loss == Loss.Implicit)
            yield break;
        string loses = test?.Ranking?.Ndcg < test?.BaselineRanking?.Ndcg
            ? ", and its lists lose to the most popular items"
            : "";
        yield return "For top lists, fit with --loss implicit. This model predicts the value that a user would give, "
            + $"not what they will choose{loses}.";
    }

    private static IEnumerable<string?> Improvements(FitOutcome outcome)
    {
        var (report, options, test) = (outcome.Fit.Report, outcome.Options, outcome.Test);
        // A fit that learns its regularisation can tell whether the limit binds, and warns if so.
        bool isRankAtLimit = options is { AutoRank: false, Lambda: null }
            && report is { Status: FitStatus.Converged, Lambda: not null }
            && report.Rank >= (options.Rank ?? Library.DefaultRank)
            && report.Rank < Math.Min(report.Rows, report.Columns);
        return
        [
            .. ForLists(options.Loss, test),
            isRankAtLimit ? $"The rank is at its limit of {report.Rank}. --rank auto may do better." : null,
            options.ItemFeatures is null ? ColdStart("item", test?.UnknownColumns, test?.Entries) : null,
            options.UserFeatures is null ? ColdStart("user", test?.UnknownRows, test?.Entries) : null,
        ];
    }

    private static string? ColdStart(string noun, int? unknown, int? entries) => unknown >= ManyUnknown * entries
        ? $"{100.0 * unknown / entries:F0}% of the test entries are of new {noun}s. With --{noun}-features FILE the "
            + "model can score those too (cold start)."
        : null;
}
