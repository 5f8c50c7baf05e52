using System.Numerics;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Tests.Kernels;

namespace GpuSaddle.Tests.Devices;

public class ChosenDeviceTests
{
    [Fact]
    public void Every_operation_matches_the_reference_on_the_device_under_test()
    {
        Shape[] shapes = TestDevice.Current == ComputeDevice.Cpu
            ? Shape.Small
            : [.. Shape.Small, .. Shape.Long, .. Shape.Wide, .. Shape.Huge, new(900, 700, 9)];
        int[] lengths = [0, 1, 37, 300_001];
        Suite.Run(Open<float>, shapes, lengths);
        Suite.Run(Open<double>, shapes, lengths);
    }

    private static IBackend<T> Open<T>() where T : unmanaged, IFloatingPointIeee754<T> =>
        DeviceSelector.Open<T>(TestDevice.Current, default, Environment.ProcessorCount, Assert.Fail);
}
