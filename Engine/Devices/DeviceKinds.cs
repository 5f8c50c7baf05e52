using ILGPU.Runtime;

namespace GpuSaddle.Devices;

/// <summary>The first part of a device's name.</summary>
internal static class DeviceKinds
{
    public const string Cpu = "cpu";
    public const string Cuda = "cuda";
    public const string OpenCL = "opencl";
    public const string Emulator = "ilgpu-cpu";

    public static string Of(Device device) => device.AcceleratorType switch
    {
        AcceleratorType.Cuda => Cuda,
        AcceleratorType.OpenCL => OpenCL,
        _ => Emulator,
    };
}
