using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;

namespace GpuSaddle.Tests.Kernels;

public class IlgpuOperationTests
{
    [Fact]
    public void The_portable_form_matches_the_reference()
    {
        using var emulator = new Emulator();
        Suite.Run(new(emulator.Accelerator), [.. Shape.Small, .. Shape.Long, .. Shape.Wide, .. Shape.Huge], [0, 1, 37]);
    }

    [Fact]
    public void Work_in_several_bands_matches_the_reference()
    {
        using var emulator = new Emulator();
        var device = new IlgpuDevice(emulator.Accelerator) { BandLines = 4 };
        Shape[] shapes = [Shape.Small[0], new(5, 6, 5)];
        SweepChecks.Run(() => new IlgpuBackend<float>(device, "test"), shapes);
        using var backend = new IlgpuBackend<float>(device, "test");
        var checks = new SparseChecks<float>(new(backend, ""), shapes[0]);
        checks.Products();
        DenseChecks.Preconditioner(new Bench<float>(backend, ""), shapes[0]);
        checks.Loss(typeof(SquaredLoss<>));
    }

    [Fact]
    public void Sums_over_as_many_lanes_as_a_GPU_has_match_the_reference()
    {
        using var emulator = new Emulator();
        Suite.Run(new(emulator.Accelerator) { Lanes = 16 * 1024 }, Shape.Long, [9001]);
    }

    [Theory]
    [InlineData(4, 2, 13, 9, new[] { 0, 1, 3, 4, 5 })]
    [InlineData(4, 1, 3, 300, new[] { 3 })]
    [InlineData(32, 1, 3, 2, new[] { 31, 33, 128 })]
    public void The_warp_form_matches_the_reference(int warpSize, int warps, int rows, int columns, int[] ranks)
    {
        using var emulator = new Emulator(warpSize, warps);
        var device = new IlgpuDevice(emulator.Accelerator) { UsesWarps = true };
        foreach ((int turn, int rank) in ranks.Index())
        {
            var shape = new Shape(rows, columns, rank, Biases: turn % 2 == 0, Weights: turn % 3 == 0);
            Type loss = AllLosses.InTurn(turn);
            using var singles = new IlgpuBackend<float>(device, "warp");
            new SparseChecks<float>(new(singles, $"rank {rank}"), shape).Loss(loss);
        }
    }

    [Theory]
    [InlineData(1)]
    [InlineData(10)]
    [InlineData(1024)]
    public void Top_lists_equal_those_of_the_CPU_to_the_bit(int count)
    {
        using var emulator = new Emulator();
        var device = new IlgpuDevice(emulator.Accelerator);
        TopChecks.AgainstCpu<float>(device, items: 2001, rank: 32, queries: 21, count);
        TopChecks.AgainstCpu<double>(device, items: 500, rank: 7, queries: 6, count);
        Assert.Equal((2, 0), (device.Traffic.Reads, device.Traffic.BytesHeld));
    }

    [Fact]
    public void Row_Gram_matrices_that_are_cut_into_short_launches_match_the_reference()
    {
        using var emulator = new Emulator();
        var device = new IlgpuDevice(emulator.Accelerator) { StepsPerLaunch = 7 * 4096 };
        using var backend = new IlgpuBackend<double>(device, "test");
        var shape = new Shape(3, 40, 20);
        new SparseChecks<double>(new(backend, ""), shape).RowSolves();
        Assert.InRange(device.Traffic.Launches, 4 * shape.Cells.Length / 7, 100);
    }

    [Fact]
    public void Many_Gram_matrices_take_one_read()
    {
        using var emulator = new Emulator();
        var device = new IlgpuDevice(emulator.Accelerator) { Lanes = 1024 };
        using var backend = new IlgpuBackend<float>(device, "test");
        var bench = new Bench<float>(backend, "");
        (Block<float> right, double[] host) = bench.Matrix(90, 1);
        Held<float>[] vectors = [.. Enumerable.Range(0, 40).Select(_ => bench.Vector(90))];
        double[] sums = new double[vectors.Length];
        backend.Grams([.. vectors.Select(v => new GramTerm<float>(v.Slice.AsColumn(), right, vectors[0].Slice))], sums);
        Assert.Equal(1, device.Traffic.Reads);
        bench.Same(
            "Grams",
            [.. vectors.Select(v => DenseChecks.Sum(90, i => v.Host[i] * vectors[0].Host[i] * host[i * right.Stride]))],
            sums);
    }

    [Fact]
    public void A_sum_in_single_precision_keeps_terms_far_below_its_last_bit()
    {
        using var emulator = new Emulator();
        using var backend = new IlgpuBackend<float>(new(emulator.Accelerator), "test");
        var bench = new Bench<float>(backend, "");
        Slice<float> x = bench.Put([8192, 8192, .. Enumerable.Repeat(1.0, 1001)]).Slice;
        double[] dot = new double[1];
        backend.Dots(x, [x], dot);
        Assert.Equal((2 * 8192.0 * 8192) + 1001, dot[0]);
    }

    [Fact]
    public void Back_ends_on_two_threads_can_share_a_device()
    {
        using var emulator = new Emulator();
        var device = new IlgpuDevice(emulator.Accelerator);
        Parallel.For(0, 2, _ => Suite.Run(device, Shape.Small[..1], [37]));
        Assert.Equal(0, device.Traffic.BytesHeld);
    }
}
