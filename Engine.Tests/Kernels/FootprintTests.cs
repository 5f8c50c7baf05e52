using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;

namespace GpuSaddle.Tests.Kernels;

public class FootprintTests
{
    [Theory]
    [InlineData(300, 200, 8)]
    [InlineData(3, 2000, 1)]
    [InlineData(2000, 3, 16)]
    [InlineData(2000, 3, 16, 128)]
    public void The_estimate_is_one_to_two_times_what_the_back_end_takes(
        int rows, int columns, int rank, int band = 2000)
    {
        using var emulator = new Emulator();
        var device = new IlgpuDevice(emulator.Accelerator) { Lanes = 1024, BandLines = band };
        using var backend = new IlgpuBackend<float>(device, "test");
        var shape = new Shape(rows, columns, rank);
        var bench = new Bench<float>(backend, "");
        Factors<float> point = bench.Point(shape).Factors, result = bench.Point(shape).Factors;
        Slice<float> targets = bench.Vector(shape.Cells.Length).Slice;
        double[] ones = [.. Enumerable.Repeat(1.0, rank + 1)];
        Slice<float> scales = bench.Vector(Math.Max(rows, columns), 0, 1).Slice;
        long callers = device.Traffic.BytesHeld;

        ILossSum<float> loss = backend.Upload(shape.Pattern()).Bind(default(SquaredLoss<float>), targets, default);
        loss.Gradient(point, result);
        loss.HessianProduct(point, point, result);
        foreach (Side side in Sides.Both)
            loss.Sweep(side, point, new(new(ones, ones, scales, default), scales, ones, 1), share: null);
        backend.Grams([new(point.U, point.U), new(point.V, point.V)], new double[2 * rank * rank]);

        long taken = device.Traffic.MostBytesHeld - callers;
        long estimate = Footprint.Bytes(
            rows + columns, Math.Min(band, Math.Max(rows, columns)), targets.Length, rank, sizeof(float), device.Lanes);
        Assert.InRange(estimate, taken, 2 * taken);
    }
}
