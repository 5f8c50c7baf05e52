namespace GpuSaddle.Solver;

/// <summary>When a solve is done: ‖∇G‖ ≤ ε_g, and the oracle finds no curvature below −ε_H/2.</summary>
/// <param name="GradientTolerance">ε_g.</param>
/// <param name="CurvatureTolerance">ε_H.</param>
/// <param name="Oracle">Null in a stage that only prepares the next, and ends once the gradient is small.</param>
/// <param name="MaxSteps">Ends such a stage early.</param>
internal readonly record struct Goal<TVector>(
    double GradientTolerance, double CurvatureTolerance, ICurvatureOracle<TVector>? Oracle,
    int MaxSteps = int.MaxValue)
{
    /// <summary>A further test, against what is left to explain; null for none.</summary>
    public Remainder? Remainder { get; init; }
}

/// <summary>How a solve ended, and what it established about the point that it left.</summary>
/// <param name="Status">Why it ended; null if it only used up the goal's steps.</param>
/// <param name="Kind">None, first order or second order.</param>
/// <param name="Curvature">The bound on λ_min(∇²G) that was earned.</param>
internal readonly record struct Outcome(FitStatus? Status, CertificateKind Kind, CurvatureEstimate Curvature)
{
    /// <summary>True when a limit or the caller ended it, so that no later stage may run.</summary>
    public bool IsCutShort => Status is FitStatus.PassLimit or FitStatus.TimeLimit or FitStatus.Cancelled;
}
