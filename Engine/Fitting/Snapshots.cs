using GpuSaddle.Serving;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Keeps the last state of a fit on the host, in case its device fails.</summary>
internal sealed class Snapshots(Budget budget)
{
    /// <summary>The passes and Hessian products between two, beside which a copy of the factors costs little.</summary>
    public const int Passes = 50;

    private long _takenAt;

    /// <summary>The state, and the report of a fit that ended there; null before the first iteration.</summary>
    public (Checkpoint State, FitReport Report)? Last { get; private set; }

    public bool IsDue => Last is null || Work - _takenAt >= Passes;

    private long Work => (long)budget.Passes + budget.HessianProducts;

    /// <summary>Copies what the fit goes on changing.</summary>
    public void Keep(Checkpoint state, FitReport report) =>
        (Last, _takenAt) = ((state, report with { History = [.. report.History] }), Work);
}
