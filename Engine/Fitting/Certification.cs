using System.Numerics;
using GpuSaddle.Certificates;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Follows a fit's last solve, and states what holds of its answer.</summary>
internal static class Certification
{
    // A proof that ran out of work still counts as second order if it came within this share of the ridge.
    private const double WeakestCurvature = 0.25;

    public static (Outcome Outcome, Certificate Certificate) Of<T>(FitState<T> state, Outcome outcome)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = state.Plan;
        Gap? gap = plan.Certify || plan.GrowsRank ? state.MeasureGap() : null;
        if (plan.Certify && gap?.Relative > plan.GapTolerance
            && outcome is { Status: FitStatus.Converged, Kind: CertificateKind.FirstOrder })
        {
            double before = state.Iterate.At.Value;
            outcome = state.Solver.Solve(Goals.Of(state, certifying: true));
            gap = state.Iterate.At.Value == before ? gap : state.MeasureGap();
        }

        if (gap?.Curvature.Floor > outcome.Curvature.Floor)
            outcome = outcome with { Curvature = gap.Value.Curvature };
        if (plan is { Certify: true, IsNoiseFree: false }
            && outcome is { Status: FitStatus.Converged, Kind: CertificateKind.FirstOrder }
            && outcome.Curvature.Floor >= -WeakestCurvature * Goals.CurvatureScale(state))
        {
            outcome = outcome with { Kind = CertificateKind.SecondOrder };
        }

        Certificate certificate = Reports.CertificateOf(outcome, state.Units);
        return (outcome, gap is not var (relative, spectral) ? certificate : certificate with
        {
            Kind = relative <= plan.GapTolerance ? CertificateKind.Global : outcome.Kind,
            RelativeGap = relative,
            FailureProbability = Math.Max(outcome.Curvature.FailureProbability, spectral.FailureProbability),
        });
    }
}
