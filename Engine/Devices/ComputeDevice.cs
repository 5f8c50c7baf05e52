namespace GpuSaddle;

/// <summary>Where a fit runs.</summary>
public sealed record ComputeDevice
{
    private readonly string _name;

    private ComputeDevice(string name) => _name = name;

    /// <summary>A GPU where one is usable and the problem repays its start-up; otherwise <see cref="Cpu"/>.</summary>
    public static ComputeDevice Auto { get; } = new("auto");

    /// <summary>Threads and vector instructions.</summary>
    public static ComputeDevice Cpu { get; } = new("cpu");

    /// <inheritdoc/>
    public override string ToString() => _name;
}
