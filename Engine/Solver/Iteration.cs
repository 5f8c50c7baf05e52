namespace GpuSaddle;

/// <summary>The state after one step of a fit.</summary>
public readonly record struct Iteration
{
    /// <summary>Counts from zero, which is the start.</summary>
    public int Index { get; init; }

    /// <summary>The step that led here.</summary>
    public StepKind Step { get; init; }

    /// <summary>What gave the direction of a descent step; null for the other kinds.</summary>
    public StepRule? Rule { get; init; }

    /// <summary>G. It never rises, except by round-off and at a <see cref="StepKind.Start"/>.</summary>
    public double Objective { get; init; }

    /// <summary>‖∇G‖. Between sweeps it is an estimate; in a fit's last record it never is.</summary>
    public double GradientNorm { get; init; }

    /// <summary>γ, the estimate of the solution's least singular value.</summary>
    public double Gamma { get; init; }

    /// <summary>Passes over the data so far.</summary>
    public int Passes { get; init; }

    /// <summary>Time since the fit began.</summary>
    public TimeSpan Elapsed { get; init; }
}

/// <summary>What an iteration did.</summary>
public enum StepKind
{
    /// <summary>No step: the start of the fit, or of a stage with a new ridge or rank and so a new objective.</summary>
    Start,

    /// <summary>A descent step from a point with a large gradient.</summary>
    Gradient,

    /// <summary>A step away from a saddle point.</summary>
    NegativeCurvature,

    /// <summary>A step of the monitored local phase.</summary>
    Local,

    /// <summary>No step: γ was halved.</summary>
    GammaHalving,
}

/// <summary>What gave the direction of a descent step.</summary>
public enum StepRule
{
    /// <summary>The gradient, as in the paper.</summary>
    Gradient,

    /// <summary>Preconditioned L-BFGS.</summary>
    QuasiNewton,

    /// <summary>A truncated Newton step for every row, and then for every column.</summary>
    Sweep,

    /// <summary>Damped Gauss-Newton by variable projection.</summary>
    GaussNewton,
}

/// <summary>How many steps of each kind a fit took.</summary>
public sealed record StepCounts
{
    /// <summary>Descent steps from points with a large gradient.</summary>
    public int Gradient { get; init; }

    /// <summary>Steps away from saddle points.</summary>
    public int NegativeCurvature { get; init; }

    /// <summary>Steps of the local phase.</summary>
    public int Local { get; init; }

    /// <summary>Halvings of γ.</summary>
    public int GammaHalvings { get; init; }
}
