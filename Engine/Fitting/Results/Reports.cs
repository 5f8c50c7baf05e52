using System.Numerics;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

internal static class Reports
{
    /// <summary>The report of a fit whose last solve ended in this outcome.</summary>
    public static FitReport Of<T>(Workspace<T> work, Outcome outcome, Certificate certificate, long entries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitContext context = work.Context;
        Iteration last = work.Log.History[^1];
        return new()
        {
            Status = outcome.Status ?? FitStatus.PassLimit,
            Device = work.Backend.Name,
            Precision = typeof(T) == typeof(float) ? Precision.Single : Precision.Double,
            Rows = (int)work.Space.TeamRows,
            Columns = work.Space.Layout.Columns,
            Entries = entries,
            Rank = work.Space.Rank,
            Objective = last.Objective,
            GradientNorm = last.GradientNorm,
            Passes = context.Budget.Passes,
            HessianProducts = context.Budget.HessianProducts,
            Steps = work.Log.Steps,
            Certificate = certificate with { Advice = certificate.Advice ?? Advice.For(work, outcome, certificate) },
            Elapsed = context.Budget.Elapsed,
            History = work.Log.History,
            Warnings = context.Warnings,
        };
    }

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
}
