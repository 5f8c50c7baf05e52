using GpuSaddle.Kernels;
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

    [Theory]
    [InlineData(2)]
    [InlineData(3)]
    [InlineData(4)]
    public void Spare_lanes_match_the_reference_and_give_the_same_bits_whichever_thread_takes_them(int threads)
    {
        var shape = new Shape(900, 60, 9);
        SparsePattern pattern = shape.Pattern();
        using var workers = new Workers(threads);
        Assert.Equal(2 * threads, new Tiling(pattern, workers).Lanes);

        Suite.Run(() => SimdBackend.Create<double>(threads), [shape], []);

        using IBackend<float> backend = SimdBackend.Create<float>(threads);
        using ISparse<float> sparse = backend.Upload(pattern);
        var layout = new Layout(shape.Rows, shape.Columns, shape.Rank, backend.Stride(shape.Rank), HasBiases: true);
        Factors<float> point = new(layout, backend.Allocate(layout.Length));
        Factors<float> gradient = new(layout, backend.Allocate(layout.Length));
        backend.Randomize(point.U, seed: 2);
        backend.Randomize(point.V, seed: 3);
        ILossSum<float> sum = sparse.Bind(new SquaredLoss<float>(), backend.Allocate(pattern.Entries).All, default);
        float[] first = Gradient();
        Assert.All(Enumerable.Range(0, 50), _ => Assert.Equal(first, Gradient()));

        float[] Gradient()
        {
            float[] values = new float[layout.Length];
            sum.Gradient(point, default, gradient);
            backend.Read(gradient.All, values);
            return values;
        }
    }

    [Fact]
    public void Borrowed_targets_give_what_a_copy_of_them_gives()
    {
        using IBackend<double> backend = SimdBackend.Create<double>(threads: 1);
        int[] columns = [.. Enumerable.Range(0, 5 * 23).Select(entry => entry % 23)];
        double[] values = [.. columns.Select((_, entry) => 3 + Gaussian.At(1, entry))];
        using ISparse<double> sparse = backend.Upload(new(5, 23, [0, 23, 46, 69, 92, 115], columns));
        var layout = new Layout(5, 23, 3, backend.Stride(3), HasBiases: true);
        Factors<double> point = new(layout, backend.Allocate(layout.Length));
        backend.Randomize(point.U, seed: 2);
        backend.Randomize(point.V, seed: 3);
        Slice<double> copy = backend.Allocate(values.Length).All;
        backend.Write(copy, [.. values.Select(value => (value - 3) * 0.25)]);
        using DeviceMemory<double> borrowed = backend.BorrowTargets(values, centre: 3, factor: 0.25);

        Assert.Equal(Results(copy), Results(borrowed.All));

        (PassSums, Quartic) Results(Slice<double> targets)
        {
            ILossSum<double> sum = sparse.Bind(new SquaredLoss<double>(), targets, default);
            return (sum.Gradient(point, default, new(layout, backend.Allocate(layout.Length))), sum.Line(point, point));
        }
    }
}
