using GpuSaddle.Kernels.Ilgpu.Code;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>The device memory that the back end takes for itself, beside what its caller allocates.</summary>
internal static class Footprint
{
    /// <summary>An upper bound, in bytes, for one pattern and numbers of the given size.</summary>
    public static long Bytes(long lines, long entries, int rank, int numberSize, int lanes)
    {
        long segments = lines + (2 * entries / Segments.Length), width = rank + 1L;
        long index = (4 * entries) + lines + segments + 4;
        // Two coefficients for each entry, the segments' partial sums, and tallies for a pass or for eight Gram
        // matrices.
        long scratch = (2 * entries) + (segments * width) + (13L * lanes) + (17 * width * width);
        return (index * sizeof(int)) + (scratch * numberSize);
    }
}
