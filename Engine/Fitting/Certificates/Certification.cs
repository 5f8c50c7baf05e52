using System.Numerics;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Follows a fit's last solve, and states what holds of its answer.</summary>
internal sealed class Certification<T>(CompletionFit<T> fit) where T : unmanaged, IFloatingPointIeee754<T>
{
    // A proof that ran out of work still counts as second order if it came within this share of the ridge.
    private const double WeakestCurvature = 0.25;

    private readonly Workspace<T> _work = fit.Work;

    private FitPlan Plan => _work.Context.Plan;

    public (Outcome Outcome, Certificate Certificate) Run(Outcome outcome)
    {
        Gap? gap = MeasureGap();
        if (Plan.Options.Certify && gap?.Relative > Goals.Gap(Plan)
            && outcome is { Status: FitStatus.Converged, Kind: CertificateKind.FirstOrder })
        {
            double before = _work.Iterate.At.Value;
            outcome = _work.Solver.Solve(Goals.Of(_work, certifying: true));
            gap = _work.Iterate.At.Value == before ? gap : MeasureGap();
        }

        if (gap?.Curvature.Floor > outcome.Curvature.Floor)
            outcome = outcome with { Curvature = gap.Value.Curvature };
        if (Plan is { Options.Certify: true, IsNoiseFree: false }
            && outcome is { Status: FitStatus.Converged, Kind: CertificateKind.FirstOrder }
            && outcome.Curvature.Floor >= -WeakestCurvature * Goals.CurvatureScale(_work))
        {
            outcome = outcome with { Kind = CertificateKind.SecondOrder };
        }

        Certificate certificate = Reports.CertificateOf(outcome, _work.Units);
        return (outcome, gap is not var (relative, spectral) ? certificate : certificate with
        {
            Kind = relative <= Goals.Gap(Plan) ? CertificateKind.Global : outcome.Kind,
            RelativeGap = relative,
            FailureProbability = Math.Max(outcome.Curvature.FailureProbability, spectral.FailureProbability),
        });
    }

    private Gap? MeasureGap() => (Plan.Options.Certify || Plan.Options.AutoRank) && DualityGap<T>.Exists(_work)
        ? new DualityGap<T>(_work, fit.Cells).Measure()
        : null;
}
