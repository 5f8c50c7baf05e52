namespace GpuSaddle.Data;

/// <summary>Shares a range of rows or entries among threads. The cuts depend only on its length.</summary>
internal static class Ranges
{
    private const int MostParts = 256, LeastLength = 512;

    /// <summary>The start of each part, and then the end of the last.</summary>
    public static int[] Cuts(int count)
    {
        int parts = Math.Clamp(count / LeastLength, 1, MostParts);
        return [.. Enumerable.Range(0, parts + 1).Select(part => (int)((long)part * count / parts))];
    }

    /// <summary>Calls work(start, end) for each part.</summary>
    public static void For(int count, int threads, Action<int, int> work)
    {
        int[] cuts = Cuts(count);
        Parallel.For(0, cuts.Length - 1, new() { MaxDegreeOfParallelism = threads }, k => work(cuts[k], cuts[k + 1]));
    }
}
