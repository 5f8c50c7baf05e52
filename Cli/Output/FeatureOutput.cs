using System.Text.Json;

namespace GpuSaddle.Cli.Output;

/// <summary>What a fit made of one column of a feature table, in words and in JSON.</summary>
/// <param name="Noun">"user" or "item".</param>
/// <param name="Column">How the column was read.</param>
/// <param name="Use">What it did; null for a column that was passed over.</param>
internal sealed record FeatureOutput(string Noun, FeatureColumn Column, FeatureUse? Use)
{
    public double Effect => Use?.Effect ?? 0;

    public string Kind => Column.Kind.ToString().ToLowerInvariant();

    public string Verdict => Use switch
    {
        { Effect: > 0 } => $"helped; it moves a new {Noun}'s score by about {Effect:G2}",
        { IsInPrior: true } => "helped a little",
        null when Column.Holds is { } holds => $"passed over, since it holds {holds}",
        _ => "did not help",
    };

    /// <summary>Every column of both tables: the users' first, and within each the greatest effect first.</summary>
    public static IEnumerable<FeatureOutput> Of(FitOptions options, FitReport report) =>
        [.. Of("user", options.UserFeatures, report), .. Of("item", options.ItemFeatures, report)];

    public override string ToString() =>
        Column.Kind == FeatureKind.Unused ? $"{Column.Name}: {Verdict}" : $"{Column.Name} ({Kind}): {Verdict}";

    public void WriteJson(Utf8JsonWriter json) => json.Object(null, () =>
    {
        json.WriteString("of", Noun + "s");
        json.WriteString("name", Column.Name);
        json.Choice("kind", Column.Kind);
        json.Number("effect", Effect);
        json.WriteBoolean("inPrior", Use?.IsInPrior ?? false);
    });

    private static IEnumerable<FeatureOutput> Of(string noun, FeatureTable? table, FitReport report) =>
        (table?.Columns ?? [])
            .Select(column => new FeatureOutput(noun, column, report.Features.FirstOrDefault(
                use => use.IsOfItems == (noun == "item") && use.Name == column.Name)))
            .OrderByDescending(feature => (feature.Effect, feature.Use?.IsInPrior));
}
