namespace GpuSaddle.Cli.Output;

/// <summary>A fit's report in plain words.</summary>
internal static class FitWords
{
    public static IEnumerable<Fact> Facts(FitReport report) =>
    [
        new("Data", $"{Count(report.Entries, "entry", "entries")} in {Count(report.Rows, "row")} "
            + $"and {Count(report.Columns, "column")}"),
        new("Model", Model(report)),
        .. report.Settings is { } settings ? [new Fact("Settings", settings.Flags())] : Array.Empty<Fact>(),
        .. report.Features.OrderByDescending(use => use.Effect)
            .GroupBy(use => use.IsOfItems ? "Item features" : "User features", Use)
            .Select(side => new Fact(side.Key, string.Join("; ", side))),
        new("Status", $"{Status(report)} after {Count(report.Passes, "pass", "passes")} and "
            + $"{Count(report.HessianProducts, "Hessian product")}, in {report.Elapsed.TotalSeconds:F2} s on "
            + $"{report.Device} ({report.Precision.ToString().ToLowerInvariant()} precision)"),
        new("Steps", $"{report.Steps.Gradient:N0} gradient, {report.Steps.NegativeCurvature:N0} negative-curvature, "
            + $"{report.Steps.Local:N0} local; {Count(report.Steps.GammaHalvings, "halving")} of gamma"),
        new("Objective", $"{report.Objective:G7}, with gradient norm {report.GradientNorm:G3}"),
        new("Certificate", Statement(report.Certificate)),
    ];

    public static string Count(long count, string one, string? many = null) =>
        $"{count:N0} {(count == 1 ? one : many ?? one + "s")}";

    private static string Model(FitReport report)
    {
        string ridge = report.Lambda is { } lambda ? $"lambda {lambda:G4}" : "learned ridge";
        string? pattern = report.UsesPattern ? ", with the pattern of the entries" : null;
        string? neighbours = report.Settings?.Blend is { } blend
            ? $"; item neighbours give {100 * blend:G3}% of each score"
            : null;
        return $"rank {report.Rank}, {ridge}{pattern}{neighbours}";
    }

    private static string Use(FeatureUse use) => use switch
    {
        { Effect: > 0 } => $"{use.Name} helped (it moves a new id's score by about {use.Effect:G2})",
        { IsInPrior: true } => $"{use.Name} helped a little",
        _ => $"{use.Name} did not help",
    };

    private static string Status(FitReport report) => report.Status switch
    {
        FitStatus.Converged => "converged",
        FitStatus.PassLimit => "stopped at the pass limit",
        FitStatus.TimeLimit => "stopped at the time limit",
        FitStatus.Stalled when report.Certificate.Kind == CertificateKind.None => "stalled short of the tolerance",
        FitStatus.Stalled => "stalled",
        _ => "interrupted",
    };

    private static string Statement(Certificate certificate)
    {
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
        return string.Join(' ', new[] { claim, subject, doubt, certificate.Advice }.OfType<string>());
    }
}
