using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Why a certificate is not stronger, and what would help.</summary>
internal static class Advice
{
    private static readonly Setting
        MaxPasses = Setting.Fit(nameof(FitOptions.MaxPasses)),
        TimeLimit = Setting.Fit(nameof(FitOptions.TimeLimit)),
        WarmStart = Setting.Fit(nameof(FitOptions.WarmStart)),
        Tolerance = Setting.Fit(nameof(FitOptions.Tolerance)),
        Rank = Setting.Fit(nameof(FitOptions.Rank)),
        Lambda = Setting.Fit(nameof(FitOptions.Lambda)),
        SomeLambda = Setting.Fit(nameof(FitOptions.Lambda), 'X'),
        BiasLambda = Setting.Fit(nameof(FitOptions.BiasLambda)),
        AutoRank = Setting.Fit(nameof(FitOptions.AutoRank), true),
        Certify = Setting.Fit(nameof(FitOptions.Certify), true),
        GaussNewton = Setting.Fit(nameof(FitOptions.Method), Method.GaussNewton),
        Doubles = Setting.Fit(nameof(FitOptions.Precision), Precision.Double);

    public static string? For<T>(FitState<T> state, Outcome outcome, Certificate certificate)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = state.Plan;
        bool single = typeof(T) == typeof(float), asked = plan.Certify || plan.IsReference;
        return (certificate.Kind, outcome.Status) switch
        {
            (CertificateKind.Global, _) => null,
            (_, FitStatus.PassLimit or null) when plan is FixedPlan { Lambda: 0, IsNonNegative: false } =>
                $"The passes ran out. Allow more ({MaxPasses}). Without a ridge the descent can be slow, and there "
                + "may be no minimum at all"
                + (plan.AsksForGaussNewton || state.Objective.Data is not CellTerm<T> { Cells.Loss.Kind: Loss.Squared }
                    ? "."
                    : $"; {GaussNewton} takes the fewest steps."),
            (_, FitStatus.PassLimit or null) => $"The passes ran out. Allow more ({MaxPasses}).",
            (_, FitStatus.TimeLimit) => $"The time ran out. Allow more ({TimeLimit}).",
            (_, FitStatus.Cancelled) => $"The fit was interrupted. It can go on from this model ({WarmStart}).",
            (_, FitStatus.DeviceFailed) => $"The device failed. Another can go on from this model ({WarmStart}).",
            (_, FitStatus.Stalled) when plan is ExactPlan => "The samples were not fitted exactly; see the warning.",
            (_, FitStatus.Stalled) when single =>
                $"Single precision cannot reach this tolerance. Use double ({Doubles}).",
            (_, FitStatus.Stalled) => $"Rounding stopped the descent. Use a looser tolerance ({Tolerance}).",
            _ when plan.IsNonNegative =>
                "With non-negative factors, the projected gradient is tested, and nothing stronger can be proved.",
            _ when certificate.RelativeGap is { } gap && (!asked || certificate.Kind == CertificateKind.SecondOrder) =>
                OpenGap(state, gap, single),
            (CertificateKind.FirstOrder, _) when !asked => $"For a close bound on the curvature, add {Certify}.",
            (CertificateKind.FirstOrder, _) when single =>
                $"Single precision could not bound the curvature closely enough. Use double ({Doubles}).",
            (CertificateKind.FirstOrder, _) => "No way down was found, but rounding or the limit on Lanczos steps left "
                + $"the curvature bound loose. A lower rank or a larger {Lambda} makes it easier to earn.",
            _ when plan.IsNoiseFree || state.Objective.Data is not CellTerm<T> => null,
            _ when plan is LearnedPlan =>
                $"A global certificate needs a fixed ridge: use {Setting.Join(SomeLambda, AutoRank, Certify)}.",
            _ when !state.HasGap() => $"A global certificate needs {Lambda} and {BiasLambda} above zero.",
            _ => $"To prove the fit global, use {Setting.Join(AutoRank, Certify)}.",
        };
    }

    private static string OpenGap<T>(FitState<T> state, double gap, bool single)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        string remedy = state.Plan switch
        {
            { AutoRank: false } => $"Use {AutoRank}, or a larger {Lambda}.",
            { GivenRank: { } most } when state.Rank >= most => $"Raise the limit in {Rank}, or use a larger {Lambda}.",
            _ when single => $"Use double precision ({Doubles}).",
            _ => $"Use a tighter {Tolerance}, or a larger {Lambda}.",
        };
        return FormattableString.Invariant(
            $"A higher rank may lower the objective, by {Math.Ceiling(1e4 * gap) / 100}% at most. {remedy}");
    }
}
