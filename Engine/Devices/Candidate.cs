using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using ILGPU.Runtime.Cuda;

namespace GpuSaddle.Devices;

/// <summary>
/// An ILGPU device that a fit might use. It is started, and checks itself, at most once in a process.
/// </summary>
internal sealed class Candidate(DeviceInfo info, Func<IlgpuDevice> start)
{
    private readonly Lazy<IlgpuDevice> _device = new(start);
    private readonly ConcurrentDictionary<Type, Lazy<string?>> _faults = [];

    public DeviceInfo Info => info;

    /// <summary>False for the emulator, and for OpenCL drivers that run on the CPU.</summary>
    public bool IsGpu { get; init; }

    /// <summary>OpenCL drivers limit a single buffer, often to a quarter of the memory.</summary>
    public long LargestBuffer { get; init; } = long.MaxValue;

    public IBackend<T> Open<T>() where T : unmanaged, IFloatingPointIeee754<T> =>
        new IlgpuBackend<T>(_device.Value, info.Name);

    /// <summary>Why the work cannot run here, as a sentence; null when it can.</summary>
    public string? Refuse<T>(Workload work) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (info.Problem is not null)
            return info.Problem;
        if (typeof(T) == typeof(double) && !info.SupportsDouble)
            return "It has no double precision, which this fit needs.";
        string? fault = info.Kind == DeviceKinds.Emulator ? null : Fault<T>();
        return fault ?? Shortage(work, Unsafe.SizeOf<T>());
    }

    /// <summary>The description, with the self-check's result in each precision that the device has.</summary>
    public DeviceInfo Check()
    {
        if (info.Problem is not null)
            return info;
        string? fault = Fault<float>() ?? (info.SupportsDouble ? Fault<double>() : null);
        return info with { PassedSelfCheck = fault is null, Problem = fault };
    }

    private string? Fault<T>() where T : unmanaged, IFloatingPointIeee754<T> =>
        _faults.GetOrAdd(typeof(T), _ => new(() => SelfCheck.Fault(Open<T>))).Value;

    private string? Shortage(Workload work, int size)
    {
        IlgpuDevice device = _device.Value;
        long lines = (long)work.Rows + work.Columns;
        long needed =
            (work.Numbers(work.Rank) * size) + Footprint.Bytes(lines, work.Entries, work.Rank, size, device.Lanes);
        long free =
            device.Accelerator is CudaAccelerator cuda ? cuda.GetFreeMemory() : info.Memory - device.Traffic.BytesHeld;
        if (needed > free)
            return $"The fit needs about {Wording.Bytes(needed)} of its memory, and {Wording.Bytes(free)} is free.";
        long largest = size * Math.Max(Math.Max(work.Entries, work.ExtraNumbers), lines * (work.Rank + 1L));
        return largest > LargestBuffer
            ? $"The fit needs a buffer of {Wording.Bytes(largest)}, and it allows {Wording.Bytes(LargestBuffer)}."
            : null;
    }
}
