using System.Numerics;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Why a certificate is not stronger, and what would help.</summary>
internal static class Advice
{
    public static string? For<T>(FitState<T> state, Outcome outcome, Certificate certificate)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitOptions options = state.Options;
        bool single = typeof(T) == typeof(float), asked = options.Certify || options.IsReference;
        return (certificate.Kind, outcome.Status) switch
        {
            (CertificateKind.Global, _) => null,
            (_, FitStatus.PassLimit or null) => "The passes ran out. Allow more (FitOptions.MaxPasses).",
            (_, FitStatus.TimeLimit) => "The time ran out. Allow more (FitOptions.TimeLimit).",
            (_, FitStatus.Cancelled) => "The fit was interrupted. It can go on from this model (FitOptions.WarmStart).",
            (_, FitStatus.DeviceFailed) =>
                "The device failed. Another can go on from this model (FitOptions.WarmStart).",
            (_, FitStatus.Stalled) when options.Exact => "The samples were not fitted exactly; see the warning.",
            (_, FitStatus.Stalled) when single =>
                "Single precision cannot reach this tolerance. Use double (FitOptions.Precision = Precision.Double).",
            (_, FitStatus.Stalled) => "Rounding stopped the descent. Use a looser tolerance (FitOptions.Tolerance).",
            _ when certificate.RelativeGap is { } gap && (!asked || certificate.Kind == CertificateKind.SecondOrder) =>
                OpenGap(state, gap),
            (CertificateKind.FirstOrder, _) when !asked =>
                "For a close bound on the curvature, add FitOptions.Certify = true.",
            (CertificateKind.FirstOrder, _) when single =>
                "Single precision could not bound the curvature closely enough. "
                + "Use double (FitOptions.Precision = Precision.Double).",
            (CertificateKind.FirstOrder, _) => "No way down was found, but rounding or the limit on Lanczos steps left "
                + "the curvature bound loose. A lower rank or a larger FitOptions.Lambda makes it easier to earn.",
            _ when options.IsNoiseFree || state.Objective.Data is not CellTerm<T> => null,
            _ when options.LearnsPrior => "A global certificate needs a fixed ridge: "
                + "use FitOptions.Lambda = X, FitOptions.AutoRank = true, FitOptions.Certify = true.",
            _ when !state.HasGap() =>
                "A global certificate needs FitOptions.Lambda and FitOptions.BiasLambda above zero.",
            _ => "To prove the fit global, use FitOptions.AutoRank = true, FitOptions.Certify = true.",
        };
    }

    private static string OpenGap<T>(FitState<T> state, double gap) where T : unmanaged, IFloatingPointIeee754<T>
    {
        string remedy = state.Options switch
        {
            { AutoRank: false } => "Use FitOptions.AutoRank = true, or a larger FitOptions.Lambda.",
            { Rank: { } most } when state.Rank >= most =>
                "Raise the limit in FitOptions.Rank, or use a larger FitOptions.Lambda.",
            { IsSingle: true } => "Use double precision (FitOptions.Precision = Precision.Double).",
            _ => "Use a tighter FitOptions.Tolerance, or a larger FitOptions.Lambda.",
        };
        return FormattableString.Invariant(
            $"A higher rank may lower the objective, by {Math.Ceiling(1e4 * gap) / 100}% at most. {remedy}");
    }
}
