namespace GpuSaddle;

/// <summary>What a fit established about its answer, and at what tolerance.</summary>
public sealed record Certificate
{
    /// <summary>The strongest statement that holds.</summary>
    public CertificateKind Kind { get; init; }

    /// <summary>Which objective G it speaks of, in plain words.</summary>
    public string Objective { get; init; } = "";

    /// <summary>A lower bound on the least eigenvalue of ∇²G; null when none was earned.</summary>
    public double? MinCurvature { get; init; }

    /// <summary>The chance that a bound here is wrong: zero if all are certain, null when there is none.</summary>
    public double? FailureProbability { get; init; }

    /// <summary>How far G can be above the best value at any rank, as a share of G; null when not measured.</summary>
    public double? RelativeGap { get; init; }

    /// <summary>Why the statement is not stronger and what would help, in plain words; or null.</summary>
    public string? Advice { get; init; }
}

/// <summary>The statements that a fit can prove, from weakest to strongest.</summary>
public enum CertificateKind
{
    /// <summary>Nothing: the fit stopped before the gradient met its tolerance.</summary>
    None,

    /// <summary>The gradient meets its tolerance.</summary>
    FirstOrder,

    /// <summary>Also, no direction has curvature below <see cref="Certificate.MinCurvature"/>.</summary>
    SecondOrder,

    /// <summary>The objective is within <see cref="Certificate.RelativeGap"/> of the best at any rank.</summary>
    Global,
}
