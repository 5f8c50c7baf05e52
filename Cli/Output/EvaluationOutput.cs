using System.Text.Json;

namespace GpuSaddle.Cli.Output;

/// <summary>A model's test figures beside their baselines, in words and in JSON.</summary>
internal static class EvaluationOutput
{
    /// <summary>What <c>evaluate</c> prints.</summary>
    public static string Summary(this Evaluation test, Loss loss) => Fact.Table(
        [
            new("Result", [.. test.Verdicts()]),
            new("Try next", test.Ranking is null ? [] : [.. NextSteps.ForLists(loss, test)]),
        ],
        test.Facts(loss));

    /// <summary>Whether the model is better than each baseline, in a sentence for each.</summary>
    public static IEnumerable<string> Verdicts(this Evaluation test) => test.Comparisons.Select(Sentence)
        .DefaultIfEmpty("No top list was judged, so the model was not compared with the most popular items.");

    public static IEnumerable<Fact> Facts(this Evaluation test, Loss loss) =>
        [new("Test data", [.. test.Extent()]), .. test.Tables(loss).SelectMany(table => table.Facts)];

    /// <summary>How much was tested.</summary>
    public static IEnumerable<string> Extent(this Evaluation test)
    {
        yield return $"{FitWords.Count(test.Entries, "entry", "entries")}, "
            + $"{test.Unknown:N0} with an id that the model does not know";
        if (test.Ranking is { IsSample: true } ranking)
            yield return $"The lists are those of a sample of {ranking.Users:N0} users; evaluate ranks them all";
    }

    public static IEnumerable<ScoreTable> Tables(this Evaluation test, Loss loss)
    {
        // Test clicks hold no example of what was not clicked, so a constant has no error on them.
        if (loss != Loss.Implicit || test.Ranking is null)
        {
            (string, Metric[])[] rivals =
            [
                (test.TrainingMean is null ? "always predicting the model's offset" : "always predicting the mean",
                    Metrics(test.BaselineErrors)),
                ("biases alone", Metrics(test.BiasesOnlyErrors)),
            ];
            yield return new("Errors: lower is better", "G4", Metrics(test.Errors),
                Array.FindAll(rivals, rival => rival.Item2.Length > 0));
        }
        if (test.Ranking is { } ranking)
        {
            (string, Metric[])[] rivals =
            [
                ("the most popular items", Metrics(test.BaselineRanking)),
                ("the recently popular items", Metrics(test.RecentPopularityRanking)),
                ("buying again", Metrics(test.BuyAgainRanking)),
            ];
            yield return new($"Top {ranking.Top} lists: higher is better", "F4", Metrics(ranking),
                Array.FindAll(rivals, rival => rival.Item2.Length > 0));
        }
    }

    public static void WriteJson(this Evaluation test, Utf8JsonWriter json, string? name) => json.Object(name, () =>
    {
        void Write(ErrorMetrics? errors, RankingMetrics? ranking)
        {
            foreach (Metric metric in Metrics(errors).Concat(Metrics(ranking)))
                json.Number(metric.Key, metric.Value);
        }

        Write(test.Errors, test.Ranking);
        json.Number("entries", test.Entries);
        json.Number("unknown", test.Unknown);
        json.Number("unknownRows", test.UnknownRows);
        json.Number("unknownColumns", test.UnknownColumns);
        if (test.Ranking is { } ranking)
        {
            json.Number("top", ranking.Top);
            json.Number("rankedUsers", ranking.Users);
            json.Number("relevantPairs", ranking.Pairs);
        }
        json.Object("baseline", () => Write(test.BaselineErrors, test.BaselineRanking));
        json.Number("trainingMean", test.TrainingMean);
        if (test.BiasesOnlyErrors is { } biasesOnly)
            json.Object("biasesOnly", () => Write(biasesOnly, null));
        if (test.RecentPopularityRanking is { } recent)
            json.Object("recentPopularity", () => Write(null, recent));
        if (test.BuyAgainRanking is { } buyAgain)
            json.Object("buyAgain", () => Write(null, buyAgain));
        json.Strings("warnings", test.Warnings);
    });

    private static string Sentence(BaselineComparison comparison)
    {
        var (metric, value, rival, rivalValue, verdict) = comparison;
        double change = 100 * ((value / rivalValue) - 1);
        string figures = $"{metric} {value:G4} against {rivalValue:G4}";
        string size = double.IsFinite(change) ? $", {Math.Abs(change):N1}% {(change < 0 ? "lower" : "higher")}" : "";
        return verdict == Verdict.Level
            ? $"Not clearly better than {rival}: {figures}."
            : $"{verdict} than {rival}: {figures}{size}.";
    }

    private static Metric[] Metrics(ErrorMetrics? errors) => errors is null ? [] : [.. new Metric[]
    {
        new("rmse", "RMSE", errors.Rmse, "the root of the mean squared error"),
        new("mae", "MAE", errors.Mae, "the mean absolute error"),
        new("logLoss", "Log loss", errors.LogLoss, "the mean cross-entropy"),
        new("deviance", "Deviance", errors.Deviance, "the mean Poisson deviance"),
    }.Where(metric => metric.Value is not null)];

    private static Metric[] Metrics(RankingMetrics? ranking) => ranking is not { Top: var top } ? [] :
    [
        new("precision", $"Precision@{top}", ranking.Precision, "the share of a list that is in the user's test data"),
        new("recall", $"Recall@{top}", ranking.Recall, "the share of a user's test items that the list finds"),
        new("ndcg", $"NDCG@{top}", ranking.Ndcg, "hits count more near the top, and a perfect list scores 1"),
        new("map", $"MAP@{top}", ranking.Map, "the mean of the precision at each hit"),
        new("mrr", $"MRR@{top}", ranking.Mrr, "the mean of 1 / the place of the first hit"),
        new("share", $"Pairs found@{top}", ranking.Share, "the share of all test pairs that the lists find"),
    ];
}
