namespace GpuSaddle;

/// <summary>Why a fit ended.</summary>
public enum FitStatus
{
    /// <summary>The gradient met its tolerance, and the oracle found no way down.</summary>
    Converged,

    /// <summary>The limit on passes was reached.</summary>
    PassLimit,

    /// <summary>The limit on time was reached.</summary>
    TimeLimit,

    /// <summary>No step lowers the objective any further, yet the goal is not met.</summary>
    Stalled,

    /// <summary>The caller asked it to stop.</summary>
    Cancelled,

    /// <summary>A named device failed. The model is the last state that reached the host.</summary>
    DeviceFailed,
}
