using System.Text.Json;

namespace GpuSaddle.Cli.Output;

/// <summary>All that the tool tells of one fit, in its summary, its JSON and its report.</summary>
/// <param name="Fit">The model and its report.</param>
/// <param name="Loading">How long the data took to read.</param>
/// <param name="Test">How the model did on test data, if there was any.</param>
internal sealed record FitOutcome(FitResult Fit, TimeSpan Loading, Evaluation? Test)
{
    public IEnumerable<string> Warnings => Fit.Report.Warnings.Concat(Test?.Warnings ?? []);

    public IEnumerable<Fact> Facts => FitWords.Facts(Fit.Report).Concat(Test?.Facts(Fit.Model.Loss) ?? []);

    public void WriteJson(Utf8JsonWriter json) => json.Object(null, () =>
    {
        FitReport report = Fit.Report;
        json.Choice("status", report.Status);
        json.WriteString("device", report.Device);
        json.Choice("precision", report.Precision);
        json.Choice("loss", Fit.Model.Loss);
        json.Number("rows", report.Rows);
        json.Number("columns", report.Columns);
        json.Number("entries", report.Entries);
        json.Number("rank", report.Rank);
        json.Number("lambda", report.Lambda);
        report.Settings?.WriteJson(json, "settings");
        json.Number("objective", report.Objective);
        json.Number("gradientNorm", report.GradientNorm);
        json.Number("passes", report.Passes);
        json.Number("hessianProducts", report.HessianProducts);
        json.Object("steps", () =>
        {
            json.Number("gradient", report.Steps.Gradient);
            json.Number("negativeCurvature", report.Steps.NegativeCurvature);
            json.Number("local", report.Steps.Local);
            json.Number("gammaHalvings", report.Steps.GammaHalvings);
        });
        json.Object("certificate", () =>
        {
            json.Choice("kind", report.Certificate.Kind);
            json.Number("minCurvature", report.Certificate.MinCurvature);
            json.Number("failureProbability", report.Certificate.FailureProbability);
            json.Number("relativeGap", report.Certificate.RelativeGap);
            json.WriteString("objective", report.Certificate.Objective);
            json.WriteString("advice", report.Certificate.Advice);
        });
        json.WriteBoolean("usesPattern", report.UsesPattern);
        json.WriteStartArray("features");
        foreach (FeatureUse use in report.Features)
        {
            json.Object(null, () =>
            {
                json.WriteString("of", use.IsOfItems ? "items" : "users");
                json.WriteString("name", use.Name);
                json.Number("effect", use.Effect);
                json.WriteBoolean("inPrior", use.IsInPrior);
            });
        }
        json.WriteEndArray();
        json.Object("seconds", () =>
        {
            json.Number("load", Loading.TotalSeconds);
            json.Number("fit", report.Elapsed.TotalSeconds);
        });
        Test?.WriteJson(json, "test");
        json.Strings("warnings", Warnings);
    });
}
