using GpuSaddle.Data;

namespace GpuSaddle.Devices;

/// <summary>The devices on this machine.</summary>
internal static class DeviceCatalog
{
    public static IReadOnlyList<DeviceInfo> Describe(bool check) =>
    [
        new()
        {
            Name = DeviceKinds.Cpu,
            Kind = DeviceKinds.Cpu,
            Description = $"{Environment.ProcessorCount} threads",
            Memory = HostMemory.Total,
            SupportsDouble = true,
        },
    ];
}
