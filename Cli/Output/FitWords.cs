using GpuSaddle.Data;

namespace GpuSaddle.Cli.Output;

/// <summary>A fit's report in plain words.</summary>
internal static class FitWords
{
    public static IEnumerable<Fact> Model(FitReport report, FitOptions options) =>
    [
        new("Data", $"{Count(report.Entries, "entry", "entries")} in {Count(report.Rows, "row")} "
            + $"and {Count(report.Columns, "column")}"),
        new("Model", [.. Choices(report, options)]),
    ];

    public static IEnumerable<Fact> Solver(FitReport report) =>
    [
        new("Status", $"{Status(report)} after {Count(report.Passes, "pass", "passes")} and "
            + $"{Count(report.HessianProducts, "Hessian product")}, in {report.Elapsed.TotalSeconds:F2} s on "
            + $"{report.Device} ({report.Precision.ToString().ToLowerInvariant()} precision)"),
        new("Steps", $"{report.Steps.Gradient:N0} gradient, {report.Steps.NegativeCurvature:N0} negative-curvature, "
            + $"{report.Steps.Local:N0} local; {Count(report.Steps.GammaHalvings, "halving")} of gamma"),
        new("Objective", $"{report.Objective:G7}, with gradient norm {report.GradientNorm:G3}"),
        new("Certificate", Statement(report)),
    ];

    public static IEnumerable<Fact> Costs(FitOutcome outcome) =>
    [
        new("Seconds", string.Join(", ", outcome.Phases.Where(phase => phase.Time > TimeSpan.Zero)
            .Select(phase => $"{phase.Name} {phase.Time.TotalSeconds:F2}"))),
        new("Memory", $"{Words.Bytes(outcome.PeakMemory)} at the peak; "
            + $"{Words.Bytes(outcome.Fit.Report.EstimatedMemory)} estimated"),
    ];

    public static string Count(long count, string one, string? many = null) =>
        $"{count:N0} {(count == 1 ? one : many ?? one + "s")}";

    /// <summary>A sentence on a fit that a limit or an interrupt ended; otherwise none.</summary>
    public static IEnumerable<string> Unfinished(FitReport report) =>
        report.Status is FitStatus.Converged or FitStatus.Stalled
            ? []
            : [$"The fit was {Status(report)}, so the model may be poor."];

    private static IEnumerable<string> Choices(FitReport report, FitOptions options)
    {
        string ridge = report.Lambda switch
        {
            null => "regularisation learned from the data",
            0 => "no regularisation",
            var lambda => $"regularisation lambda {lambda:G4}, {(options.Lambda is null ? "chosen" : "as given")}",
        };
        yield return $"{options.Loss.ToString().ToLowerInvariant()} loss; rank {report.Rank}; {ridge}";
        if (report.UsesPattern)
            yield return "it also learns from the pattern of which cells are observed";
        if (report.Settings?.Blend is { } blend)
            yield return $"item neighbours give {100 * blend:G3}% of each score";
    }

    private static string Status(FitReport report) => report.Status switch
    {
        FitStatus.Converged => "converged",
        FitStatus.PassLimit => "stopped at the pass limit",
        FitStatus.TimeLimit => "stopped at the time limit",
        FitStatus.DeviceFailed => "stopped when its device failed",
        FitStatus.Stalled when report.Certificate.Kind == CertificateKind.None => "stalled short of the tolerance",
        FitStatus.Stalled => "stalled",
        _ => "interrupted",
    };

    private static string Statement(FitReport report)
    {
        Certificate certificate = report.Certificate;
        string claim = certificate.Kind switch
        {
            CertificateKind.Global => "Global: no model of any rank has an objective lower by more than "
                + $"{100 * certificate.RelativeGap:G2}%.",
            CertificateKind.SecondOrder when certificate.MinCurvature > 0 => "Second order: the gradient is within "
                + $"tolerance, and the objective curves upward in every direction (by {certificate.MinCurvature:G3} "
                + "or more), so this is not a saddle point.",
            CertificateKind.SecondOrder => "Second order: the gradient is within tolerance, and no direction curves "
                + $"downward beyond the tolerance (the curvature is at least {certificate.MinCurvature:G3}).",
            CertificateKind.FirstOrder => "First order: the gradient is within tolerance, but a saddle point is not "
                + "ruled out.",
            _ => "None: the fit ended before its gradient was within tolerance.",
        };
        string? doubt = certificate.FailureProbability is > 0 and double chance
            ? $"The check is randomised, and is wrong at most {100 * chance:G2}% of the time."
            : null;
        string? subject =
            certificate.Kind == CertificateKind.None ? null : $"The objective is {certificate.Objective}.";
        // The advice on a fit that fell short is among the next steps.
        string? advice = report.Status == FitStatus.Converged ? certificate.Advice : null;
        return string.Join(' ', new[] { claim, subject, doubt, advice }.OfType<string>());
    }
}
