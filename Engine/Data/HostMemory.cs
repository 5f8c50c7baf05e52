using System.Runtime.InteropServices;

namespace GpuSaddle.Data;

/// <summary>The memory of the machine, or of the container when that has less.</summary>
internal static unsafe partial class HostMemory
{
    public static long Total { get; } = GC.GetGCMemoryInfo().TotalAvailableMemoryBytes;

    /// <summary>Refuses work that cannot fit. <paramref name="what"/> starts the sentence: "Reading a.csv".</summary>
    public static void Require(long bytes, string what)
    {
        if (bytes > Total)
        {
            throw new InputException($"{what} needs about {Wording.Bytes(bytes)} of memory, "
                + $"but this machine or container allows {Wording.Bytes(Total)}.");
        }
    }

    /// <summary>An array that is not cleared, for a caller who will fill all of it.</summary>
    public static T[] LargeArray<T>(int length) where T : unmanaged
    {
        var array = GC.AllocateUninitializedArray<T>(length);
        fixed (T* start = array)
            PreferHugePages(start, (long)length * sizeof(T));
        return array;
    }

    /// <summary>
    /// Touching fresh memory 4 KB at a time can cost as much as parsing into it. Many Linux systems give larger pages
    /// only when asked, and a refusal does no harm.
    /// </summary>
    public static void PreferHugePages(void* start, long bytes)
    {
        const int Advice = 14; // MADV_HUGEPAGE
        const long Page = 2 << 20;
        long first = ((long)start + Page - 1) & -Page, end = ((long)start + bytes) & -Page;
        if (OperatingSystem.IsLinux() && end > first)
            _ = Advise((nint)first, (nuint)(end - first), Advice);
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint bytes, int advice);
}
