using GpuSaddle.Kernels.Ilgpu.Code;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>The device memory that the back end takes for itself, beside what its caller allocates.</summary>
internal static class Footprint
{
    /// <summary>Work is shaped for this many threads in step, whatever a device really has.</summary>
    public const int Warp = 32;

    /// <summary>A gather keeps a partial sum for each way, so it takes another only for this many entries.</summary>
    public const int EntriesPerWay = 32;

    /// <summary>An upper bound, in bytes, for one pattern.</summary>
    /// <param name="lines">The rows and the columns.</param>
    /// <param name="band">The most lines that are worked on at once.</param>
    /// <param name="entries">The entries.</param>
    /// <param name="rank">The rank.</param>
    /// <param name="numberSize">The bytes in a number.</param>
    /// <param name="lanes">The device's <see cref="IlgpuDevice.Lanes"/>.</param>
    public static long Bytes(long lines, long band, long entries, int rank, int numberSize, int lanes)
    {
        long extra = entries / Segment.Longest, width = Quad.Padded(rank + Quad.Length);
        // Three numbers for each entry, two for each line, and four for each segment.
        long index = (3 * entries) + (2 * lines) + (4 * (lines + (2 * extra))) + 4;
        long partials = Math.Max(band + extra, Quad.Count(rank) <= Warp / 2 ? entries / EntriesPerWay : 0);
        // Two coefficients for each entry, the segments' sums, a sweep's two vectors, and the sums over the lanes for
        // a formula or for eight Gram matrices.
        long scratch = (2 * entries) + ((partials + (2 * band)) * width) + (17L * lanes) + (19 * width * width);
        return (index * sizeof(int)) + (scratch * numberSize);
    }
}
