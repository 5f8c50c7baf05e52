using GpuSaddle.Kernels.Ilgpu.Code;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>The device memory that the back end takes for itself, beside what its caller allocates.</summary>
internal static class Footprint
{
    /// <summary>Work is shaped for this many threads in step, whatever a device really has.</summary>
    public const int Warp = 32;

    /// <summary>A gather keeps a partial sum for each way, so it takes another only for this many entries.</summary>
    public const int EntriesPerWay = 32;

    /// <summary>An upper bound, in bytes, for one pattern and numbers of the given size.</summary>
    public static long Bytes(long lines, long entries, int rank, int numberSize, int lanes)
    {
        long segments = lines + (2 * entries / Segment.Longest), width = Quad.Padded(rank + Quad.Length);
        long index = (3 * entries) + (2 * lines) + (4 * segments) + 4;
        long partials = Quad.Count(rank) <= Warp / 2 ? Math.Max(segments, entries / EntriesPerWay) : segments;
        // Two coefficients for each entry, the partial sums, and tallies for a pass or for eight Gram matrices.
        long scratch = (2 * entries) + (partials * width) + (17L * lanes) + (17 * width * width);
        return (index * sizeof(int)) + (scratch * numberSize);
    }
}
