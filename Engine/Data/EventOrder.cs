namespace GpuSaddle;

/// <summary>What puts each user's events in order.</summary>
public enum EventOrder
{
    /// <summary>Their times. A user's events of equal time are one basket.</summary>
    Time,

    /// <summary>Their places in the input, the latest last.</summary>
    Rows,
}
