using System.Text.Json;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Output;

/// <summary>All that the tool tells of one fit, in its summary, its JSON and its report.</summary>
/// <param name="Fit">The model and its report.</param>
/// <param name="Options">What the fit was asked for.</param>
/// <param name="Loading">How long the data took to read.</param>
internal sealed record FitOutcome(FitResult Fit, FitOptions Options, TimeSpan Loading)
{
    /// <summary>How the model did on test data, if there was any.</summary>
    public Evaluation? Test { get; init; }

    /// <summary>Whether the test data was taken from the training data.</summary>
    public bool IsHeldOut { get; init; }

    public NameTable? Names { get; init; }

    /// <summary>What became of the model that this one replaced.</summary>
    public string? SaveWarning { get; init; }

    /// <summary>How long the model took to write.</summary>
    public TimeSpan Saving { get; init; }

    /// <summary>The most memory that the process has held, saving and testing included.</summary>
    public long PeakMemory { get; init; } = Fit.Report.PeakMemory;

    /// <summary>The time from the file to the saved model, in parts.</summary>
    public IEnumerable<(string Name, TimeSpan Time)> Phases =>
    [
        ("load", Loading),
        .. Fit.Report.Phases.Select(phase => (phase.Key.ToString().ToLowerInvariant(), phase.Value)),
        ("save", Saving),
    ];

    public bool IsNoiseFree => Options.Exact || Options.Method == Method.Reference;

    public IEnumerable<string> Warnings =>
        Fit.Report.Warnings.Concat(Test?.Warnings ?? []).Append(SaveWarning).OfType<string>();

    /// <summary>How good the model is, in a few sentences.</summary>
    public IEnumerable<string> Verdicts =>
    [
        .. FitWords.Unfinished(Fit.Report),
        .. Test?.Verdicts() ?? ["There was no test data, so the model was not compared with a baseline."],
    ];

    /// <summary>Null for a recovered matrix, whose rows are seldom people, unless its columns have names.</summary>
    public Samples? Samples => IsNoiseFree && Names is null ? null : new(Fit.Model, Names);

    public IEnumerable<FeatureOutput> Features => FeatureOutput.Of(Options, Fit.Report);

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
        foreach (FeatureOutput feature in Features)
            feature.WriteJson(json);
        json.WriteEndArray();
        json.Object("seconds", () =>
        {
            foreach (var (name, time) in Phases)
                json.Number(name, time.TotalSeconds);
            json.Number("fit", report.Elapsed.TotalSeconds);
        });
        json.WriteNumber("peakMemory", PeakMemory);
        json.WriteNumber("estimatedMemory", report.EstimatedMemory);
        Test?.WriteJson(json, "test");
        json.Strings("warnings", Warnings);
    });
}
