using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using GpuSaddle.Data;
using GpuSaddle.Kernels.Ilgpu;
using ILGPU;
using ILGPU.Backends.OpenCL;
using ILGPU.Backends.PTX;
using ILGPU.Runtime;
using ILGPU.Runtime.CPU;
using ILGPU.Runtime.Cuda;
using ILGPU.Runtime.OpenCL;

namespace GpuSaddle.Devices;

/// <summary>
/// The devices on this machine. Each kind is looked for only when it is wanted, and in a context of its own, because a
/// kernel that one driver rejects spoils its context. What is started stays for the life of the process.
/// </summary>
internal static class DeviceCatalog
{
    private static readonly Lazy<Candidate[]> Cuda = new(FindCuda);

    private static readonly Lazy<Candidate[]> OpenCL = new(() =>
        Find(AcceleratorType.OpenCL, builder => builder.OpenCL(_ => true)));

    // The smallest shape that ILGPU allows: a launch costs several times less than on its default.
    private static readonly Lazy<Candidate[]> Emulator = new(() =>
        Find(AcceleratorType.CPU, builder => builder.CPU(new CPUDevice(2, 1, 1))));

    private static readonly ConditionalWeakTable<Accelerator, Candidate> Lent = [];

    public static IReadOnlyList<Candidate> OfKind(string kind) => kind switch
    {
        DeviceKinds.Cuda => Drivers.HasCuda() ? Cuda.Value : [],
        DeviceKinds.OpenCL => OpenCL.Value,
        _ => Emulator.Value,
    };

    /// <summary>As <see cref="OfKind"/>, but it loads no OpenCL driver on a machine that plainly has no GPU.</summary>
    public static IReadOnlyList<Candidate> Gpus(string kind) =>
        kind == DeviceKinds.OpenCL && !Drivers.MayHaveGpu() ? [] : [.. OfKind(kind).Where(found => found.IsGpu)];

    public static Candidate Of(Accelerator accelerator) =>
        Lent.GetValue(accelerator, lent => Describe(lent.Device, DeviceKinds.Of(lent.Device), () => lent));

    public static IReadOnlyList<DeviceInfo> Describe(bool check)
    {
        int bits = Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;
        var cpu = new DeviceInfo
        {
            Name = DeviceKinds.Cpu,
            Kind = DeviceKinds.Cpu,
            Description = $"{Wording.Count(Environment.ProcessorCount, "thread")}, {bits}-bit vectors",
            Memory = HostMemory.Total,
            SupportsDouble = true,
        };
        if (!RuntimeFeature.IsDynamicCodeSupported)
            return [cpu];
        string[] kinds = [DeviceKinds.Cuda, DeviceKinds.OpenCL, DeviceKinds.Emulator];
        return [cpu, .. kinds.SelectMany(OfKind).Select(candidate => check ? candidate.Check() : candidate.Info)];
    }

    private static Candidate[] FindCuda()
    {
        (int count, string? problem) = Drivers.StartCuda();
        if (count == 0)
            return problem is null ? [] : [BrokenCuda(problem)];
        Drivers.PassOverCudaStub();
        return Find(AcceleratorType.Cuda, builder => builder.Cuda((CudaDevice _) => true)) is [_, ..] found
            ? found
            : [BrokenCuda($"Its driver finds {Wording.Count(count, "GPU")}, but ILGPU finds none. A toolkit's stub of "
                + "libcuda.so may be on the library path.")];
    }

    /// <summary>Stands for whatever GPUs lie behind a driver that will not start.</summary>
    private static Candidate BrokenCuda(string problem) => new(
        new() { Name = DeviceKinds.Cuda, Kind = DeviceKinds.Cuda, Description = "NVIDIA's driver", Problem = problem },
        () => throw new InvalidOperationException(problem))
    {
        IsGpu = true,
    };

    private static Candidate[] Find(AcceleratorType type, Action<Context.Builder> add)
    {
        Context context = Drivers.CreateContext(add);
        return [.. context.Devices.Where(device => device.AcceleratorType == type).Select(Numbered)];

        Candidate Numbered(Device device, int number) => device is CPUDevice cpu
            ? Describe(cpu, DeviceKinds.Emulator, () => cpu.CreateCPUAccelerator(context, CPUAcceleratorMode.Parallel))
            : Describe(device, $"{DeviceKinds.Of(device)}:{number}", () => device.CreateAccelerator(context));
    }

    private static Candidate Describe(Device device, string name, Func<Accelerator> start)
    {
        var info = new DeviceInfo
        {
            Name = name,
            Kind = DeviceKinds.Of(device),
            Description = device is CPUDevice ? "ILGPU's emulator, for tests" : device.Name.Trim(),
            Memory = device is CPUDevice ? HostMemory.Total : device.MemorySize,
            SupportsDouble = device is not CLDevice { Capabilities.Float64: false },
            Problem = Problem(device),
        };
        return new(info, () => IlgpuDevice.For(start()))
        {
            IsGpu = device is CudaDevice
                || (device is CLDevice cl && cl.DeviceType.HasFlag(CLDeviceType.CL_DEVICE_TYPE_GPU)),
            IsIntegrated = device is CLDevice sharing && SharesHostMemory(sharing),
            LargestBuffer = device is CLDevice limited ? LargestBuffer(limited) : long.MaxValue,
        };
    }

    private static bool SharesHostMemory(CLDevice device)
    {
        const CLDeviceInfoType HostUnifiedMemory = (CLDeviceInfoType)0x1035;
        return device.GetDeviceInfo(HostUnifiedMemory, out int shares) == CLError.CL_SUCCESS && shares != 0;
    }

    /// <summary>The driver's limit, or ILGPU's: its OpenCL code holds a view's offset in 32 bits.</summary>
    private static long LargestBuffer(CLDevice device) => Math.Min(
        CLAPI.CurrentAPI.GetDeviceInfo<long>(device.DeviceId, CLDeviceInfoType.CL_DEVICE_MAX_MEM_ALLOC_SIZE),
        (long)int.MaxValue * sizeof(float));

    /// <summary>The tests by which ILGPU itself would pass over a device in silence.</summary>
    private static string? Problem(Device device) => device switch
    {
        CudaDevice cuda when cuda.Architecture is null || cuda.InstructionSet is not { } set
            || !PTXCodeGenerator.SupportedInstructionSets.Contains(set) =>
            "ILGPU cannot generate code for this GPU and driver.",
        CLDevice cl when cl.CLStdVersion < CLBackend.MinimumVersion || !cl.Capabilities.GenericAddressSpace =>
            "Its driver lacks OpenCL C 2.0 with the generic address space, which ILGPU needs.",
        _ => null,
    };
}
