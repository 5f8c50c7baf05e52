using System.Numerics;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Follows a fit's last solve, and states what holds of its answer.</summary>
internal sealed class Certification<T>(CompletionFit<T> fit) where T : unmanaged, IFloatingPointIeee754<T>
{
    public (Outcome Outcome, Certificate Certificate) Run(Outcome outcome) =>
        (outcome, Reports.CertificateOf(outcome, fit.Work.Units));
}
