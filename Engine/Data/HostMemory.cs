using System.Diagnostics;
using System.Globalization;
using System.Runtime.InteropServices;
using GpuSaddle.Kernels;

namespace GpuSaddle.Data;

/// <summary>The memory of the machine, or of the container when that has less.</summary>
internal static unsafe partial class HostMemory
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

    /// <summary>The heap's objects and so many more bytes. Garbage is collected only if it alone is too much.</summary>
    public static long HeapWith(long bytes) =>
        bytes + GC.GetTotalMemory(forceFullCollection: bytes <= Total && bytes + GC.GetTotalMemory(false) > Total);

    /// <summary>An array that is not cleared, for a caller who will fill all of it.</summary>
    public static T[] LargeArray<T>(int length) where T : unmanaged
    {
        var array = GC.AllocateUninitializedArray<T>(length);
        fixed (T* start = array)
            HugePages.Prefer(start, (long)length * sizeof(T));
        return array;
    }

    /// <summary>
    /// Gives the system back the pages of an array that nobody will read again. The runtime would keep them long after
    /// a collection, and cannot use them for the solver's vectors, which lie outside its heap.
    /// </summary>
    public static void Release<T>(T[]? array) where T : unmanaged
    {
        const int DontNeed = 4;
        long page = Environment.SystemPageSize, bytes = (long)(array?.Length ?? 0) * sizeof(T);
        if (!OperatingSystem.IsLinux() || bytes < 64 * page)
            return;
        fixed (T* start = array)
        {
            long first = ((long)start + page - 1) & -page, end = ((long)start + bytes) & -page;
            _ = Advise((nint)first, (nuint)(end - first), DontNeed);
        }
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint bytes, int advice);
}
