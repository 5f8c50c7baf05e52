using GpuSaddle.Kernels;

namespace GpuSaddle.Data;

/// <summary>The memory of the machine, or of the container when that has less.</summary>
internal static unsafe class HostMemory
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
            HugePages.Prefer(start, (long)length * sizeof(T));
        return array;
    }
}
