using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Kernels.Simd;

namespace GpuSaddle.Devices;

/// <summary>
/// Turns a choice of device into a back end that has room for the work and is known to compute correctly.
/// </summary>
internal static class DeviceSelector
{
    /// <summary>Queries × items × rank below which the CPU makes lists in the time that a GPU takes to start.</summary>
    private const double WorthScoringOnAGpu = 1e12;

    /// <summary>
    /// Opens the device. <paramref name="find"/> stands in for the machine's devices of a kind, in tests.
    /// </summary>
    /// <exception cref="InputException">The device is absent or unusable, or the work does not fit in it.</exception>
    public static IBackend<T> Open<T>(
        ComputeDevice device, Workload work, int threads, Action<string> warn,
        Func<string, IReadOnlyList<Candidate>>? find = null) where T : unmanaged, IFloatingPointIeee754<T> =>
        Choose<T>(device, work, work.RepaysAGpu(threads), warn, find)?.Open<T>(threads)
            ?? SimdBackend.Create<T>(threads);

    /// <summary>
    /// Puts items on the device, to find the best <paramref name="count"/> for about so many queries. Null when that is
    /// left to the CPU: by choice, or because the lists are longer than <see cref="IDeviceCatalogue.LongestList"/>.
    /// </summary>
    /// <exception cref="InputException">The device is absent or unusable, or the items do not fit in it.</exception>
    public static IDeviceCatalogue? OpenCatalogue<T>(
        ComputeDevice device, ScoredItems items, long queries, int count, Action<string> warn)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (count > IDeviceCatalogue.LongestList)
            return null;
        var work = new Workload(0, items.Count, 0, items.Rank, Vectors: 1, EntryArrays: 0, items.WorkingNumbers)
        {
            Kind = WorkKind.Lists,
        };
        bool isLarge = (double)queries * items.Count * items.Rank >= WorthScoringOnAGpu;
        return Choose<T>(device, work, isLarge, warn, find: null)?.OpenCatalogue<T>(items);
    }

    /// <summary>Null for the CPU.</summary>
    private static Candidate? Choose<T>(
        ComputeDevice device, Workload work, bool isLarge, Action<string> warn,
        Func<string, IReadOnlyList<Candidate>>? find) where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (device == ComputeDevice.Cpu || (device == ComputeDevice.Auto && !isLarge))
            return null;
        // The test stands here in full, so that the AOT compiler sees that nothing below it runs, and leaves ILGPU out.
        if (!RuntimeFeature.IsDynamicCodeSupported)
        {
            if (device.IsAuto && Drivers.HasCuda())
                warn("This machine has NVIDIA's driver, but code compiled by Native AOT cannot use a GPU.");
            return device.IsAuto ? null : throw new InputException(
                $"The device {device} needs code to be generated, which Native AOT does not allow. Use cpu or auto.");
        }
        if (device.IsAuto)
        {
            return FirstUsable<T>(
                device.Lent is { } lent ? [lent.Find()] : Gpus(find ?? DeviceCatalog.Gpus, work.LocalRank), work, warn);
        }
        Candidate named = device.Lent?.Find() ?? Named(device, work, (find ?? DeviceCatalog.OfKind)(device.Kind));
        if (device.IsPreference)
            return FirstUsable<T>([named], work, warn);
        return named.Refuse<T>(work) is { } reason
            ? throw new InputException($"The device {named.Info.Name} cannot be used. {reason}")
            : named;
    }

    /// <summary>An integrated GPU is left out: it shares the CPU's memory, whose speed limits a fit.</summary>
    private static IEnumerable<Candidate> Gpus(Func<string, IReadOnlyList<Candidate>> find, int localRank) =>
        ((string[])[DeviceKinds.Cuda, DeviceKinds.OpenCL])
            .SelectMany(kind => InTurn([.. find(kind).Where(gpu => !gpu.IsIntegrated)], localRank));

    private static Candidate? FirstUsable<T>(IEnumerable<Candidate> gpus, Workload work, Action<string> warn)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (Candidate gpu in gpus)
        {
            if ((gpu.Refuse<T>(work) ?? gpu.EarlierFailure) is not { } reason)
                return gpu;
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
        if (device.Number is { } number)
            return present[number];
        IEnumerable<Candidate> best = present
            .GroupBy(candidate => (candidate.Info.Problem is not null, !candidate.IsGpu, candidate.IsIntegrated))
            .MinBy(alike => alike.Key)!;
        return InTurn([.. best], work.LocalRank).First();
    }

    /// <summary>Processes that share a machine each start from a different GPU.</summary>
    private static IEnumerable<Candidate> InTurn(IReadOnlyList<Candidate> gpus, int localRank) =>
        Enumerable.Range(localRank, gpus.Count).Select(turn => gpus[turn % gpus.Count]);
}
