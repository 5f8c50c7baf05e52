using System.Diagnostics;
using System.Globalization;
using GpuSaddle.Kernels;

namespace GpuSaddle.Data;

/// <summary>The memory of the machine, or of the container when that has less.</summary>
internal static unsafe class HostMemory
{
    /// <summary>A limit on the heap counts for all the memory, most of which a fit holds outside the heap.</summary>
    public static long Total { get; } = Math.Min(
        GC.GetGCMemoryInfo().TotalAvailableMemoryBytes,
        HeapLimit(Environment.GetEnvironmentVariable("DOTNET_GCHeapHardLimit")) ?? long.MaxValue);

    /// <summary>The most that this process has held; or what it holds now, where the system keeps no record.</summary>
    public static long Peak
    {
        get
        {
            using var process = Process.GetCurrentProcess();
            return Math.Max(process.PeakWorkingSet64, process.WorkingSet64);
        }
    }

    /// <summary>The variable's value, which is hexadecimal. Code compiled by Native AOT does not obey it.</summary>
    public static long? HeapLimit(string? variable) => long.TryParse(
        variable?.Replace("0x", "", StringComparison.OrdinalIgnoreCase), NumberStyles.HexNumber,
        CultureInfo.InvariantCulture, out long bytes) && bytes > 0 ? bytes : null;

    /// <summary>Refuses work that cannot fit.</summary>
    /// <param name="bytes">What it needs.</param>
    /// <param name="what">The start of the sentence: "Reading a.csv".</param>
    /// <param name="advice">Sentences on how to need less.</param>
    public static void Require(long bytes, string what, string? advice = null)
    {
        if (bytes > Total)
        {
            throw new InputException(($"{what} needs about {Wording.Bytes(bytes)} of memory, "
                + $"but this machine or container allows {Wording.Bytes(Total)}. {advice}").TrimEnd());
        }
    }

    /// <summary>What this process would hold with so many more bytes.</summary>
    public static long After(long bytes)
    {
        // Work must not be refused for the garbage of earlier work.
        if (bytes <= Total && Environment.WorkingSet + bytes > Total)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        return Environment.WorkingSet + bytes;
    }

    /// <summary>An array that is not cleared, for a caller who will fill all of it.</summary>
    public static T[] LargeArray<T>(int length) where T : unmanaged
    {
        var array = GC.AllocateUninitializedArray<T>(length);
        fixed (T* start = array)
            HugePages.Prefer(start, (long)length * sizeof(T));
        return array;
    }
}
