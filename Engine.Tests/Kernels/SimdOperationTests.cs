using GpuSaddle.Kernels.Simd;

namespace GpuSaddle.Tests.Kernels;

public class SimdOperationTests
{
    [Theory]
    [InlineData(128, 1)]
    [InlineData(128, 9)]
    [InlineData(256, 2)]
    [InlineData(256, 9)]
    [InlineData(512, 1)]
    [InlineData(512, 3)]
    public void Every_operation_matches_the_reference(int bits, int threads)
    {
        // The last shape and length are large enough to be shared among threads.
        Shape[] huge = threads < 9 ? Shape.Huge : [];
        Shape[] shapes = [.. Shape.Small, .. Shape.Long, .. Shape.Wide, .. huge, new(330, 290, 9)];
        int[] lengths = [0, 1, 37, 70_001];
        Suite.Run(() => SimdBackend.Create<float>(threads, bits), shapes, lengths);
        Suite.Run(() => SimdBackend.Create<double>(threads, bits), shapes, lengths);
    }
}
