using System.Collections.Concurrent;
using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Kernels.Scoring;
using ILGPU.Runtime.Cuda;

namespace GpuSaddle.Devices;

/// <summary>
/// An ILGPU device that a fit might use. It is started, and passes each check, at most once in a process.
/// </summary>
internal sealed class Candidate(DeviceInfo info, Func<IlgpuDevice> start)
{
    /// <summary>Bytes kept free for the kernels' code and the driver, beside a tenth of the work's own.</summary>
    private const long Headroom = 64 << 20;

    /// <summary>The rank of a full check. It has the default rank's kernels, and ends inside a quad.</summary>
    private const int CheckedRank = 26;

    private readonly Lazy<IlgpuDevice> _device = new(start);
    private readonly ConcurrentDictionary<(Type, WorkKind, int Rank), Lazy<string?>> _faults = [];

    public DeviceInfo Info => info;

    /// <summary>False for the emulator, and for OpenCL drivers that run on the CPU.</summary>
    public bool IsGpu { get; init; }

    /// <summary>Whether it is an OpenCL GPU with no memory of its own.</summary>
    public bool IsIntegrated { get; init; }

    /// <summary>OpenCL drivers limit a single buffer, often to a quarter of the memory.</summary>
    public long LargestBuffer { get; init; } = long.MaxValue;

    /// <summary>How it has failed in this process, as a sentence; null when it has not.</summary>
    public string? EarlierFailure => Failure is { } failure ? $"It failed earlier: {failure.Reason}." : null;

    public Traffic Traffic => _device.IsValueCreated ? _device.Value.Traffic : default;

    private Failure? Failure => _device.IsValueCreated ? _device.Value.Failure : null;

    public IBackend<T> Open<T>(int threads) where T : unmanaged, IFloatingPointIeee754<T> =>
        new IlgpuBackend<T>(_device.Value, info.Name, threads);

    public IDeviceCatalogue OpenCatalogue<T>(ScoredItems items) where T : unmanaged, IFloatingPointIeee754<T> =>
        new IlgpuCatalogue<T>(_device.Value, info.Name, items);

    /// <summary>An upper bound on what the work allocates here.</summary>
    public long Bytes<T>(Workload work) where T : unmanaged, IFloatingPointIeee754<T>
    {
        IlgpuDevice device = _device.Value;
        int size = Unsafe.SizeOf<T>();
        // Processes add up all the columns at once.
        long band = Math.Max(
            Math.Min(Math.Max(work.Rows, work.Columns), device.BandLines), work.TeamThreads is null ? 0 : work.Columns);
        return (work.Numbers(Quad.Padded(work.Rank)) * size)
            + Footprint.Bytes((long)work.Rows + work.Columns, band, work.Entries, work.Rank, size, device.Lanes);
    }

    /// <summary>Why the work cannot run here, as a sentence; null when it can.</summary>
    public string? Refuse<T>(Workload work) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (info.Problem is not null)
            return info.Problem;
        if (typeof(T) == typeof(double) && !info.SupportsDouble)
            return "It has no double precision, which this fit needs.";
        string? fault = info.Kind == DeviceKinds.Emulator ? null : Fault<T>(work.Kind, work.Rank);
        return fault ?? (_device.Value.Failure is { IsFatal: true } ? EarlierFailure : Shortage<T>(work));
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
        Fault<T>(WorkKind.General, CheckedRank) ?? Fault<T>(WorkKind.Lists, CheckedRank);

    private string? Fault<T>(WorkKind kind, int rank) where T : unmanaged, IFloatingPointIeee754<T> => _faults.GetOrAdd(
        (typeof(T), kind, Math.Clamp(rank, 1, SelfCheck.MostRank)),
        key => new(() => SelfCheck.Fault(() => Open<T>(threads: 1), OpenCatalogue<T>, kind, key.Rank))).Value;

    private string? Shortage<T>(Workload work) where T : unmanaged, IFloatingPointIeee754<T>
    {
        IlgpuDevice device = _device.Value;
        long needed = Bytes<T>(work);
        needed += (needed / 10) + Headroom;
        long free;
        try
        {
            free = (device.Accelerator as CudaAccelerator)?.GetFreeMemory() ?? info.Memory - device.Traffic.BytesHeld;
        }
        catch (CudaException error)
        {
            return $"Its driver failed: {Failure.ReasonOf(error)}.";
        }
        if (needed > free)
            return $"The work needs about {Wording.Bytes(needed)} of its memory, and {Wording.Bytes(free)} is free.";
        long vector = ((long)work.Rows + work.Columns) * (Quad.Padded(work.Rank) + 1L);
        long largest = Unsafe.SizeOf<T>() * Math.Max(Math.Max(work.Entries, work.ExtraNumbers), vector);
        return largest > LargestBuffer
            ? $"The work needs a buffer of {Wording.Bytes(largest)}, and it allows {Wording.Bytes(LargestBuffer)}."
            : null;
    }
}
