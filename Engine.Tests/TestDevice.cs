namespace GpuSaddle.Tests;

/// <summary>Where the tests fit: the CPU, unless GPUSADDLE_TEST_DEVICE names another device, such as cuda:0.</summary>
internal static class TestDevice
{
    public static ComputeDevice Current { get; } =
        Environment.GetEnvironmentVariable("GPUSADDLE_TEST_DEVICE") is { Length: > 0 } name
            ? ComputeDevice.Parse(name)
            : ComputeDevice.Cpu;
}
