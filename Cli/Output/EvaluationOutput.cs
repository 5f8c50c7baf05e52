using System.Text.Json;

namespace GpuSaddle.Cli.Output;

/// <summary>A model's test figures beside their baselines, in words and in JSON.</summary>
internal static class EvaluationOutput
{
    public static IEnumerable<Fact> Facts(this Evaluation test, Loss loss)
    {
        yield return new("Test data", $"{FitWords.Count(test.Entries, "entry", "entries")}, "
            + $"{test.Unknown:N0} with an id that was not in training");

        // Test clicks hold no example of what was not clicked, so a constant has no error on them.
        bool showsErrors = loss != Loss.Implicit || test.Ranking is null;
        foreach (Fact fact in (showsErrors ? ErrorFacts(test) : []).Concat(RankingFacts(test, loss)))
            yield return fact;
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
        json.Number("trainingMean", test.TrainingMean);
        if (test.BiasesOnlyErrors is { } biasesOnly)
            json.Object("biasesOnly", () => Write(biasesOnly, null));
    });

    private static IEnumerable<Fact> ErrorFacts(Evaluation test)
    {
        string constant = test.TrainingMean is null ? "the model's offset" : "the mean";
        Metric[] constants = Metrics(test.BaselineErrors), biases = Metrics(test.BiasesOnlyErrors);
        foreach (var (place, (_, label, value)) in Metrics(test.Errors).Index())
        {
            string biasesOnly = place < biases.Length ? $"; biases alone: {biases[place].Value:G4}" : "";
            yield return new(
                label, $"{value:G4} (always predicting {constant}: {constants[place].Value:G4}{biasesOnly})");
        }
    }

    private static IEnumerable<Fact> RankingFacts(Evaluation test, Loss loss)
    {
        if (test is not { Ranking: { } ranking, BaselineRanking: { } popular })
            yield break;
        foreach (var (metric, baseline) in Metrics(ranking).Zip(Metrics(popular)))
        {
            yield return new(
                $"{metric.Label}@{ranking.Top}", $"{metric.Value:F4} (the most popular items: {baseline.Value:F4})");
        }
        if (ranking.IsSample)
            yield return new("Users ranked", $"a sample of {ranking.Users:N0}; evaluate ranks them all");
        if (loss != Loss.Implicit)
        {
            string verdict = ranking.Ndcg < popular.Ndcg ? "These lists lose to the most popular items. " : "";
            yield return new("Top lists", verdict + "This loss predicts the value that a user would give, not what "
                + "they will choose. For lists, fit with --loss implicit.");
        }
    }

    private static Metric[] Metrics(ErrorMetrics? errors) => errors is null ? [] : [.. new Metric[]
    {
        new("rmse", "RMSE", errors.Rmse), new("mae", "MAE", errors.Mae),
        new("logLoss", "Log loss", errors.LogLoss), new("deviance", "Deviance", errors.Deviance),
    }.Where(metric => metric.Value is not null)];

    private static Metric[] Metrics(RankingMetrics? ranking) => ranking is null ? [] :
    [
        new("precision", "Precision", ranking.Precision), new("recall", "Recall", ranking.Recall),
        new("ndcg", "NDCG", ranking.Ndcg), new("map", "MAP", ranking.Map), new("share", "Pairs found", ranking.Share),
    ];

    private sealed record Metric(string Key, string Label, double? Value);
}
