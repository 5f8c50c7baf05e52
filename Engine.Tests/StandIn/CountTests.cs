using System.Numerics;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Tests.StandIn;

/// <summary>The work that the kernels do, as the stand-in counts it.</summary>
[Collection(nameof(Sandbox))]
public class CountTests
{
    /// <summary>A warp of doubles covers 8 sectors when they are adjacent, and 32 when each is in its own.</summary>
    [SkippableTheory]
    [InlineData(0, 1)]
    [InlineData(1, 8)]
    [InlineData(4, 32)]
    public void The_stand_in_counts_sectors_and_loops_as_worked_out_by_hand(long stride, long sectors) =>
        Sandbox.Run((stride, sectors), static (driver, expected) =>
        {
            var device = new IlgpuDevice(Card.Sound);
            using var buffer = device.Allocate<double>(128);
            Counts[] counts = [.. Enumerable.Range(1, 3).Select(turns =>
            {
                Counts before = driver.Counts;
                driver.Count(on: true);
                device.Launch(new StridedKernel(buffer.View, expected.stride, turns), 32);
                driver.Count(on: false);
                return driver.Counts.Since(before);
            })];
            Assert.Equal((3, 3 * expected.sectors), (counts[2].Requests, counts[2].Sectors));
            // A turn takes a store, an increment, a comparison and a branch.
            Assert.Equal(4, counts[2].Instructions - counts[1].Instructions);
        });

    [SkippableFact]
    public void A_gradient_and_a_Hessian_product_stay_within_their_budgets() => Sandbox.Run(static driver =>
    {
        foreach ((string name, int times) in ((string, int)[])[("Gradient", 1), ("Hessian product", 2)])
        {
            OperationCount cuda = Count<float>(driver, name, 32);
            Assert.InRange(cuda.Instructions, 1, 55 * times);
            Assert.InRange(cuda.Sectors, 8 * times, 18 * times);
            Assert.InRange(Count<float>(driver, name, 32, warps: false).Sectors, 8 * times, 28 * times);
            Assert.InRange(Count<float>(driver, name, 12).Instructions / cuda.Instructions, 0.1, 0.65);
        }
    });

    [SkippableTheory]
    [InlineData("Gradient", true)]
    [InlineData("Gradient", false)]
    [InlineData("Line search", true)]
    [InlineData("Sample", true)]
    [InlineData("Spread", true)]
    [InlineData("Precondition", true)]
    [InlineData("Row solves", true)]
    [InlineData("Multiply", true)]
    [InlineData("Top 10", true)]
    public void Loads_that_are_not_vectors_average_at_most_8_sectors(string name, bool warps) =>
        Sandbox.Run((name, warps), static (driver, form) => Assert.All(
            Count<float>(driver, form.name, 32, form.warps).Launches,
            launch => Assert.InRange(launch.Counts.ScalarSectors, 0, 8 * launch.Counts.ScalarRequests)));

    [SkippableFact]
    public void Spread_is_no_dearer_when_a_few_lines_hold_most_entries() => Sandbox.Run(static driver =>
    {
        // Every eighth row has 256 entries, and the rest have 4.
        int[][] rows = [.. Enumerable.Range(0, 280).Select(i => Enumerable.Range(0, i % 8 == 0 ? 256 : 4).ToArray())];
        int[] starts = [.. Enumerable.Range(0, 281).Select(i => rows[..i].Sum(row => row.Length))];
        var pattern = new SparsePattern(280, 256, starts, [.. rows.SelectMany(row => row)]);
        OperationCount uneven = Count<float>(driver, "Spread", 32, pattern: pattern);
        Assert.InRange(uneven.Instructions / Count<float>(driver, "Spread", 32).Instructions, 0.5, 1.2);
    });

    /// <summary>In the portable form, each of a warp's instructions serves about 32 entries.</summary>
    [SkippableFact]
    public void The_logistic_loss_in_double_precision_adds_few_operations() => Sandbox.Run(static driver =>
    {
        double Instructions(string name) => Count<double>(driver, name, 4, warps: false).Instructions;
        Assert.InRange(32 * (Instructions("Logistic gradient") - Instructions("Gradient")), 40, 130);
    });

    private static OperationCount Count<T>(
        StandInDriver driver, string name, int rank, bool warps = true, SparsePattern pattern = null)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var device = new KernelCounts(Card.Sound, driver) { UsesWarps = warps };
        using var backend = new IlgpuBackend<T>(device, "cuda");
        return device.Operations(backend, pattern ?? KernelCounts.Scattered(70, 286, 143), rank)[name]();
    }

    private readonly struct StridedKernel(ArrayView<double> target, long stride, long turns) : IKernel
    {
        public void Run(long item)
        {
            for (long turn = 0; turn < turns; turn++)
                target[item * stride] = 1;
        }
    }
}
