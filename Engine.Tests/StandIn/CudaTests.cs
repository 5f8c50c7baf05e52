using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Tests.Devices;
using GpuSaddle.Tests.Kernels;

namespace GpuSaddle.Tests.StandIn;

/// <summary>Our PTX and ILGPU's own CUDA host code, on the stand-in driver.</summary>
[Collection(nameof(Sandbox))]
public class CudaTests
{
    [SkippableFact]
    public void Every_kernel_matches_the_reference() => Sandbox.Run(static driver =>
    {
        Counts before = driver.Counts;
        var device = new IlgpuDevice(Card.Sound);
        // At rank 129 a row has more quads than a warp has lanes, and so takes the portable form.
        Suite.Run(device, [.. Shape.Small, .. Shape.Long, .. Shape.Wide, new(3, 3, 129)], [0, 1, 1001]);
        foreach (int rank in (int[])[17, 64, 101])
        {
            using var backend = new IlgpuBackend<float>(device, "test");
            var checks = new SparseChecks<float>(new(backend, $"rank {rank}"), new(3, 7, rank));
            Array.ForEach(AllLosses.Definitions, checks.Loss);
        }
        Assert.Empty(KernelSources.All.Except(KernelSources.Formulas).Except(device.Compiled));
        Assert.Equal(0, driver.Counts.Since(before).BytesHeld);
    });

    /// <summary>The driver may make its device files only when it starts, and the stand-in makes none.</summary>
    [SkippableFact]
    public void A_driver_without_device_files_may_have_a_GPU() =>
        Sandbox.Run(static _ => Assert.True(ComputeDevice.MayHaveGpu));

    [SkippableFact]
    public void Top_lists_equal_those_of_the_CPU() => Sandbox.Run(static _ =>
        TopChecks.AgainstCpu<float>(IlgpuDevice.For(Card.Sound), items: 2001, rank: 32, queries: 70, count: 10));

    [SkippableFact]
    public void A_models_lists_equal_those_of_the_CPU() =>
        Sandbox.Run(static _ => DeviceListTests.AssertSameAsCpu(IlgpuDevice.For(Card.Sound), inSingle: true));

    [SkippableFact]
    public void The_card_is_found_passes_its_self_check_and_fits_as_the_CPU_does() => Sandbox.Run(static _ =>
    {
        DefaultFitTests.AssertSameAsCpu(ComputeDevice.Parse("cuda:0"));
        DeviceFitTests.AssertSameAsCpu(
            new() { Rank = 2, Lambda = 1, Loss = Loss.Logistic, Precision = Precision.Double, Tolerance = 1e-7 }, 1e-4,
            ComputeDevice.Parse("cuda"));
    });
}
