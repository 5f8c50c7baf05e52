namespace GpuSaddle.Data;

/// <summary>The memory of the machine, or of the container when that has less.</summary>
internal static class HostMemory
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
}
