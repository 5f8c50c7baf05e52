using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Simd;

namespace GpuSaddle.Devices;

/// <summary>
/// Turns a choice of device into a back end that has room for the work and is known to compute correctly.
/// </summary>
internal static class DeviceSelector
{
    /// <summary>
    /// Entries × rank below which the CPU finishes in about the time that a GPU takes to start and compile.
    /// </summary>
    private const long WorthAGpu = 200_000_000;

    /// <summary>
    /// Opens the device. <paramref name="find"/> stands in for the machine's devices of a kind, in tests.
    /// </summary>
    /// <exception cref="InputException">The device is absent or unusable, or the work does not fit in it.</exception>
    public static IBackend<T> Open<T>(
        ComputeDevice device, Workload work, int threads, Action<string> warn,
        Func<string, IReadOnlyList<Candidate>>? find = null) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (device == ComputeDevice.Cpu)
            return OpenCpu<T>(work, threads);
        if (device == ComputeDevice.Auto)
            return OpenGpu<T>(work, warn, find ?? DeviceCatalog.Gpus) ?? OpenCpu<T>(work, threads);
        Candidate named = device.Lent?.Find() ?? Named(device, work, (find ?? DeviceCatalog.OfKind)(device.Kind));
        return named.Refuse<T>(work) is { } reason
            ? throw new InputException($"The device {named.Info.Name} cannot be used. {reason}")
            : named.Open<T>();
    }

    private static IBackend<T> OpenCpu<T>(Workload work, int threads) where T : unmanaged, IFloatingPointIeee754<T>
    {
        IBackend<T> backend = SimdBackend.Create<T>(threads);
        try
        {
            HostMemory.Require(
                work.Numbers(backend.Stride(work.Rank)) * Unsafe.SizeOf<T>(), $"A fit of rank {work.Rank}");
            return backend;
        }
        catch (InputException)
        {
            backend.Dispose();
            throw;
        }
    }

    private static IBackend<T>? OpenGpu<T>(
        Workload work, Action<string> warn, Func<string, IReadOnlyList<Candidate>> find)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (work.Entries * work.Rank < WorthAGpu)
            return null;
        string[] kinds = [DeviceKinds.Cuda, DeviceKinds.OpenCL];
        foreach (Candidate gpu in kinds.SelectMany(kind => InTurn(find(kind), work.LocalRank)))
        {
            if (gpu.Refuse<T>(work) is not { } reason)
                return gpu.Open<T>();
            warn($"The device {gpu.Info.Name} was passed over. {reason}");
        }
        return null;
    }

    private static Candidate Named(ComputeDevice device, Workload work, IReadOnlyList<Candidate> present)
    {
        if (present.Count <= (device.Number ?? 0))
        {
            string found = present.Count == 0
                ? $"no {device.Kind} driver reports one"
                : $"it has {string.Join(", ", present.Select(candidate => candidate.Info.Name))}";
            throw new InputException($"This machine has no device {device}: {found}. The device cpu works everywhere.");
        }
        return device.Number is { } number
            ? present[number]
            : InTurn([.. present.Where(candidate => candidate is { IsGpu: true, Info.Problem: null })], work.LocalRank)
                .Concat(present.OrderBy(candidate => candidate.Info.Problem is not null)).First();
    }

    /// <summary>Processes that share a machine each start from a different GPU.</summary>
    private static IEnumerable<Candidate> InTurn(IReadOnlyList<Candidate> gpus, int localRank) =>
        Enumerable.Range(localRank, gpus.Count).Select(turn => gpus[turn % gpus.Count]);
}
