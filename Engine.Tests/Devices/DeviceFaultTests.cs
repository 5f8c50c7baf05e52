using GpuSaddle.Devices;
using GpuSaddle.Kernels;

namespace GpuSaddle.Tests.Devices;

public sealed class DeviceFaultTests : IDisposable
{
    private readonly FaultyDevice _gpu = new();
    private readonly List<string> _warnings = [];

    public void Dispose() => _gpu.Dispose();

    [Fact]
    public void A_time_out_names_the_device_and_bars_it_from_then_on()
    {
        using (IBackend<float> backend = Open(_gpu.Auto))
        {
            Slice<float> slice = backend.Allocate(5).All;
            _gpu.LaunchesLeft = 0;
            Assert.Equal(
                $"The device ilgpu-cpu failed: {FaultyDevice.TimeOut}.",
                Assert.Throws<DeviceFaultException>(() => backend.Fill(slice, 1)).Message);
            Assert.Throws<DeviceFaultException>(() => backend.Read(slice, new float[5]));
        }
        Assert.Equal(0, _gpu.Traffic.BytesHeld);
        AssertAutoPassesOver(FaultyDevice.TimeOut);
        Assert.Contains(FaultyDevice.TimeOut, Assert.Throws<InputException>(() => Open(_gpu.Named)).Message);
    }

    [Fact]
    public void After_a_refused_allocation_the_numbers_can_be_read_and_only_auto_avoids_the_device()
    {
        _gpu.Memory = 1000;
        using (IBackend<float> backend = Open(_gpu.Auto))
        {
            Slice<float> slice = backend.Allocate(2).All;
            backend.Fill(slice, 3);
            Assert.Equal(
                FaultyDevice.OutOfMemory, Assert.Throws<DeviceFaultException>(() => backend.Allocate(1000)).Reason);
            float[] numbers = new float[2];
            backend.Read(slice, numbers);
            Assert.Equal([3, 3], numbers);
        }
        Assert.Equal(0, _gpu.Traffic.BytesHeld);
        AssertAutoPassesOver(FaultyDevice.OutOfMemory);
        using IBackend<float> named = Open(_gpu.Named);
        Assert.Equal("ilgpu-cpu", named.Name);
    }

    private IBackend<float> Open(ComputeDevice device) => DeviceSelector.Open<float>(device, default, 1, _warnings.Add);

    private void AssertAutoPassesOver(string reason)
    {
        using IBackend<float> backend = Open(_gpu.Auto);
        Assert.Equal("cpu", backend.Name);
        Assert.Contains($"It failed earlier: {reason}.", Assert.Single(_warnings));
    }
}
