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
            (_, FitStatus.PassLimit or null) => "The passes ran out. Allow more (--max-passes).",
            (_, FitStatus.TimeLimit) => "The time ran out. Allow more (--time-limit).",
            (_, FitStatus.Cancelled) => "The fit was interrupted. It can go on from this model (--warm-start).",
            (_, FitStatus.Stalled) when options.Exact => "The samples were not fitted exactly; see the warning.",
            (_, FitStatus.Stalled) when single =>
                "Single precision cannot reach this tolerance. Use double (--precision double).",
            (_, FitStatus.Stalled) => "Rounding stopped the descent. Use a looser tolerance (--tolerance).",
            _ when certificate.RelativeGap is { } gap && (!asked || certificate.Kind == CertificateKind.SecondOrder) =>
                OpenGap(state, gap),
            (CertificateKind.FirstOrder, _) when !asked => "For a close bound on the curvature, add --certify.",
            (CertificateKind.FirstOrder, _) when single =>
                "Single precision could not bound the curvature closely enough. Use double (--precision double).",
            (CertificateKind.FirstOrder, _) => "No way down was found, but rounding or the limit on Lanczos steps left "
                + "the curvature bound loose. A lower rank or a larger --lambda makes it easier to earn.",
            _ when options.IsNoiseFree || state.Objective.Data is not CellTerm<T> => null,
            _ when options.LearnsPrior =>
                "A global certificate needs a fixed ridge: use --lambda X --rank auto --certify.",
            _ when !state.HasGap() => "A global certificate needs --lambda and --bias-lambda above zero.",
            _ => "To prove the fit global, use --rank auto --certify.",
        };
    }

    private static string OpenGap<T>(FitState<T> state, double gap) where T : unmanaged, IFloatingPointIeee754<T>
    {
        string remedy = state.Options switch
        {
            { AutoRank: false } => "Use --rank auto, or a larger --lambda.",
            { Rank: { } most } when state.Rank >= most => "Raise --max-rank, or use a larger --lambda.",
            { IsSingle: true } => "Use double precision (--precision double).",
            _ => "Use a tighter --tolerance, or a larger --lambda.",
        };
        return FormattableString.Invariant(
            $"A higher rank may lower the objective, by {Math.Ceiling(1e4 * gap) / 100}% at most. {remedy}");
    }
}
