using System.Numerics;
using GpuSaddle.Serving;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

internal static class Reports
{
    /// <summary>The report of a fit whose last solve ended in this outcome.</summary>
    public static FitReport Of<T>(FitState<T> state, Outcome outcome, Certificate certificate)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitContext context = state.Context;
        Iteration last = state.Log.History[^1];
        return context.Measured(new()
        {
            Status = StatusOf(outcome),
            Device = state.Backend.Name,
            Precision = typeof(T) == typeof(float) ? Precision.Single : Precision.Double,
            Rows = (int)state.Space.TeamRows,
            Columns = state.Space.Layout.Columns,
            Entries = state.Plan.Entries,
            Rank = state.Rank,
            Lambda = state.Prior.Lambda,
            Objective = last.Objective,
            GradientNorm = last.GradientNorm,
            Passes = context.Budget.Passes,
            HessianProducts = context.Budget.HessianProducts,
            Steps = state.Log.Steps,
            Certificate = certificate with
            {
                Objective = NameOfObjective(state),
                Advice = Advice.For(state, outcome, certificate),
            },
            UsesPattern = state.Prior.Regressors.Any(block => block.IsPattern),
            History = state.Log.History,
            Warnings = context.Warnings,
        });
    }

    public static FitStatus StatusOf(Outcome outcome) => outcome.Status ?? FitStatus.PassLimit;

    /// <summary>What the solver alone established, in the user's units.</summary>
    public static Certificate CertificateOf(Outcome outcome, Units units)
    {
        var (_, floor, failureProbability) = outcome.Curvature;
        return new()
        {
            Kind = outcome.Kind,
            MinCurvature = double.IsFinite(floor) ? units.Curvature(floor) : null,
            FailureProbability = double.IsFinite(floor) ? failureProbability : null,
        };
    }

    private static string NameOfObjective<T>(FitState<T> state) where T : unmanaged, IFloatingPointIeee754<T> =>
        state.Prior switch
        {
            var prior when prior.Regressors.Any() =>
                "the loss and the learned ridge about its mean, both held as they were last learned",
            { Lambda: null } => "the loss and the learned ridge, held as it was last learned",
            { Lambda: > 0 } when state.Objective.Data.CountsEveryCell =>
                "the factors' loss and ridge, without any neighbours",
            { Lambda: > 0 } => "the loss and the ridge of the given or chosen lambda",
            _ => "the loss and the term that balances U and V",
        };
}
