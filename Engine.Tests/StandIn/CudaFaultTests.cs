using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Kernels;
using ILGPU;
using ILGPU.Runtime;

namespace GpuSaddle.Tests.StandIn;

/// <summary>Faults in kernels, which the stand-in must catch, and in the driver, which we must survive.</summary>
[Collection(nameof(Sandbox))]
public class CudaFaultTests
{
    [SkippableTheory]
    [InlineData(0, 32, null)]
    [InlineData(1, 32, "an illegal memory access was encountered")]
    [InlineData(-1, 32, "an illegal memory access was encountered")]
    [InlineData(0, 31, "an illegal instruction was encountered")]
    public void A_stray_access_and_a_divergent_shuffle_are_caught(long shift, long shuffling, string? reason) =>
        Sandbox.Run((shift, shuffling, reason), static (_, plant) =>
        {
            var queue = new DeviceQueue(new(Card.Fresh()), "cuda:0");
            using var memory = new Allocator(queue);
            ArrayView<int> target = memory.View(memory.Allocate<int>(32).All);
            int[] numbers = new int[32];
            queue.Launch(new SwapKernel(target, plant.shift, plant.shuffling), 32);
            Exception error = Record.Exception(() => queue.Read<int>(target, numbers));
            Assert.Equal(plant.reason, ((DeviceFaultException)error)?.Reason);
            Assert.Equal(error is null, numbers.SequenceEqual(Enumerable.Range(0, 32).Select(lane => lane ^ 1)));
        });

    /// <summary>After a time-out, CUDA frees nothing until the process ends.</summary>
    [SkippableTheory]
    [InlineData("cuMemAlloc_v2 9 2", "out of memory", true)]
    [InlineData("cuMemcpyAsync 3 1", "invalid argument", true)]
    [InlineData("cuLaunchKernel 3 702", "the launch timed out and was terminated", false)]
    public void A_failed_call_names_the_device_frees_what_it_can_and_is_remembered(
        string plan, string reason, bool frees) => Sandbox.Run((plan, reason, frees), static (driver, fault) =>
        {
            var device = new IlgpuDevice(Card.Fresh());
            Counts before = driver.Counts;
            using (var backend = new IlgpuBackend<float>(device, "cuda:0"))
            {
                driver.Plant(fault.plan);
                var error = Assert.Throws<DeviceFaultException>(() =>
                    new SparseChecks<float>(new(backend, ""), Shape.Small[0]).Products());
                Assert.Equal($"The device cuda:0 failed: {fault.reason}.", error.Message);
            }
            Assert.Equal(fault.frees, driver.Counts.Since(before).BytesHeld == 0);
            Assert.Equal(fault.reason, device.Failure.Reason);
        });

    [SkippableFact]
    public void A_kernel_that_the_driver_refuses_is_named_with_the_log() => Sandbox.Run(static driver =>
    {
        Accelerator card = Card.Fresh();
        driver.Plant("cuModuleLoadDataEx 0 218");
        Assert.Matches(
            @"could not compile \w+Kernel: a PTX JIT compilation failed; a planted fault\.$",
            DeviceCatalog.Of(card).Check().Problem);
    });

    [SkippableFact]
    public void A_driver_that_will_not_start_is_listed_and_refused_with_its_reason()
    {
        const string Reason = "unsupported display driver / cuda driver combination (CUDA error 803)";
        ToolRun listed = Tool("cuInit 0 803", "devices --json").Succeeded();
        Assert.Contains(Reason, listed.Json[1].GetProperty("problem").GetString());
        Tool("cuInit 0 803", $"fit '{ToolRun.Sample("ratings.csv")}' -o m.npz --device cuda").Refused(Reason);
    }

    [SkippableFact]
    public void The_tool_saves_the_fit_of_a_named_card_that_times_out_and_fails()
    {
        using var folder = new TempFolder();
        string model = folder.PathOf("model.npz"), data = folder.Write("data.csv",
            string.Join('\n', File.ReadLines(ToolRun.Sample("ratings.csv")).Take(200)));

        // The self-check makes a few hundred launches first.
        ToolRun run = Tool("cuLaunchKernel 600 702", $"fit '{data}' -o '{model}' --rank 2 --device cuda");

        Assert.Equal((1, FitStatus.DeviceFailed), (run.Status, Model.Load(model).Status));
        Assert.Contains("The device cuda:0 failed: the launch timed out", run.Messages);
    }

    [SkippableFact]
    public void A_driver_that_only_finds_no_card_is_not_listed() =>
        Assert.DoesNotContain("cuda", Tool("cuInit 0 100", "devices").Succeeded().Output);

    /// <summary>Like a toolkit's stub, this one has the driver's own name inside it, and refuses to start.</summary>
    [SkippableFact]
    public void A_toolkits_stub_on_the_path_does_not_hide_the_card()
    {
        using var folder = new TempFolder();
        folder.Write("stub.cpp", """extern "C" int cuInit(int) { return 34; }""");
        ToolRun listed = ToolRun.InShell(folder.Root, $"""
            export LD_LIBRARY_PATH="$PWD:{Path.GetDirectoryName(Sandbox.DriverPath)}"
            g++ -shared -fPIC -Wl,-soname,libcuda.so.1 stub.cpp -o libcuda.so
            gpusaddle devices --json
            """).Succeeded();
        Assert.Equal("cuda:0", listed.Json[1].GetProperty("name").GetString());
    }

    private static ToolRun Tool(string plan, string arguments)
    {
        using var folder = new TempFolder();
        string driver = Path.GetDirectoryName(Sandbox.DriverPath);
        return ToolRun.InShell(
            folder.Root, $"export LD_LIBRARY_PATH='{driver}' STAND_IN_FAULT='{plan}'; gpusaddle {arguments}");
    }

    /// <summary>Neighbouring lanes swap their numbers. It is sound only with no shift and all 32 shuffling.</summary>
    private readonly struct SwapKernel(ArrayView<int> target, long shift, long shuffling) : IWarpKernel
    {
        public void Run(long item) => target[item + shift] = item < shuffling ? Warp.ShuffleXor((int)item, 1) : 0;
    }
}
