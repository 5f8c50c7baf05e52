namespace GpuSaddle;

/// <summary>One device on this machine.</summary>
public sealed record DeviceInfo
{
    internal DeviceInfo()
    {
    }

    /// <summary>What <see cref="ComputeDevice.Parse"/> takes to choose it, such as "cuda:0".</summary>
    public string Name { get; internal init; } = "";

    /// <summary>"cpu", "cuda", "opencl" or "ilgpu-cpu".</summary>
    public string Kind { get; internal init; } = "";

    /// <summary>The hardware, as its driver names it.</summary>
    public string Description { get; internal init; } = "";

    /// <summary>Its memory in bytes.</summary>
    public long Memory { get; internal init; }

    /// <summary>Whether it computes in double precision.</summary>
    public bool SupportsDouble { get; internal init; }

    /// <summary>Why no fit can run on it; null when one can.</summary>
    public string? Problem { get; internal init; }

    /// <summary>Whether its kernels gave the same numbers as the CPU's; null when the check was not run.</summary>
    public bool? PassedSelfCheck { get; internal init; }
}
