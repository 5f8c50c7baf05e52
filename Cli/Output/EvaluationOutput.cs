using System.Text.Json;

namespace GpuSaddle.Cli.Output;

/// <summary>A model's test figures beside their baselines, in words and in JSON.</summary>
internal static class EvaluationOutput
{
    public static IEnumerable<Fact> Facts(this Evaluation test)
    {
        yield return new("Test data", $"{FitWords.Count(test.Entries, "entry", "entries")}, "
            + $"{test.Unknown:N0} with an id that was not in training");
        foreach (var (metric, baseline) in Metrics(test.Errors).Zip(Metrics(test.BaselineErrors)))
            yield return new(metric.Label, $"{metric.Value:G4} (always predicting the mean: {baseline.Value:G4})");
        foreach (var (metric, baseline) in Metrics(test.Ranking).Zip(Metrics(test.BaselineRanking)))
        {
            yield return new(
                $"{metric.Label}@{test.Ranking!.Top}",
                $"{metric.Value:F4} (the most popular items: {baseline.Value:F4})");
        }
    }

    public static void WriteJson(this Evaluation test, Utf8JsonWriter json, string? name) => json.Object(name, () =>
    {
        void Write(ErrorMetrics errors, RankingMetrics? ranking)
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
    });

    private static IEnumerable<Metric> Metrics(ErrorMetrics errors) => new Metric[]
    {
        new("rmse", "RMSE", errors.Rmse), new("mae", "MAE", errors.Mae),
        new("logLoss", "Log loss", errors.LogLoss), new("deviance", "Deviance", errors.Deviance),
    }.Where(metric => metric.Value is not null);

    private static Metric[] Metrics(RankingMetrics? ranking) => ranking is null ? [] :
    [
        new("precision", "Precision", ranking.Precision), new("recall", "Recall", ranking.Recall),
        new("ndcg", "NDCG", ranking.Ndcg), new("map", "MAP", ranking.Map), new("share", "Pairs found", ranking.Share),
    ];

    private sealed record Metric(string Key, string Label, double? Value);
}
