using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Tests.Kernels;
using ILGPU.Runtime;

namespace GpuSaddle.Tests.Devices;

public sealed class DeviceSelectorTests(Emulator emulator) : IClassFixture<Emulator>
{
    private static readonly Workload Large = new(20_000, 5_000, 100_000_000, 4, Vectors: 2, EntryArrays: 1);
    private readonly IlgpuDevice _device = IlgpuDevice.For(emulator.Accelerator);
    private readonly List<string> _warnings = [];

    [Theory]
    [InlineData("auto", "auto")]
    [InlineData(" CUDA:1 ", "cuda:1")]
    [InlineData("opencl", "opencl")]
    [InlineData("ilgpu-cpu", "ilgpu-cpu")]
    public void A_name_reads_back(string text, string name) => Assert.Equal(name, ComputeDevice.Parse(text).ToString());

    [Theory]
    [InlineData("")]
    [InlineData("gpu")]
    [InlineData("cuda:")]
    [InlineData("cuda:-1")]
    [InlineData("cuda:99999999999")]
    [InlineData("cpu:0")]
    public void A_wrong_name_is_refused_with_the_right_ones(string text) =>
        Assert.Contains("opencl:N", Assert.Throws<InputException>(() => ComputeDevice.Parse(text)).Message);

    [Fact]
    public void Auto_does_not_even_look_for_a_GPU_when_the_problem_is_small()
    {
        using IBackend<float> backend = DeviceSelector.Open<float>(
            ComputeDevice.Auto, Large with { Entries = 1000 }, 1, _warnings.Add,
            _ => throw new InvalidOperationException());
        Assert.Equal("cpu", backend.Name);
    }

    [Fact]
    public void Auto_prefers_CUDA_then_OpenCL_then_the_CPU_and_processes_take_turns()
    {
        Candidate[] gpus = [Gpu("opencl:0"), Gpu("cuda:0"), Gpu("cuda:1")];
        Assert.Equal("cuda:0", Choose("auto", Large, gpus));
        Assert.Equal("cuda:1", Choose("auto", Large with { LocalRank = 3 }, gpus));
        Assert.Equal("cuda:1", Choose("cuda", Large with { LocalRank = 1 }, gpus));
        Assert.Equal("cuda:0", Choose("cuda:0", Large with { LocalRank = 1 }, gpus));
        Assert.Equal("opencl:0", Choose("auto", Large, gpus[0]));
        Assert.Equal("cpu", Choose("auto", Large));
        Assert.Empty(_warnings);
    }

    [Fact]
    public void An_integrated_GPU_is_used_only_when_asked_for_and_there_is_no_discrete_one()
    {
        var integrated = new Candidate(Gpu("opencl:0").Info, () => _device) { IsGpu = true, IsIntegrated = true };
        Assert.Equal("cpu", Choose("auto", Large, integrated));
        Assert.Equal("opencl:0", Choose("opencl", Large, integrated));
        Assert.Equal("opencl:1", Choose("auto", Large, integrated, Gpu("opencl:1")));
        Assert.Equal("opencl:1", Choose("opencl", Large, integrated, Gpu("opencl:1")));
    }

    [Fact]
    public void Top_lists_go_to_a_named_device_unless_they_are_too_long()
    {
        var items = new ScoredItems(3, 1, (item, vector) => vector[0] = item, _ => 0.5);
        IDeviceCatalogue Open(ComputeDevice device, int count) =>
            DeviceSelector.OpenCatalogue<float>(device, items, queries: 1, count, Assert.Fail);
        using IDeviceCatalogue catalogue = Open(ComputeDevice.From(emulator.Accelerator), 2);
        Assert.Equal([(4.5, 2), (2.5, 1)], catalogue.Search([new((double[])[2])], 2)[0]);
        Assert.Null(Open(ComputeDevice.From(emulator.Accelerator), IDeviceCatalogue.LongestList + 1));
        Assert.Null(Open(ComputeDevice.Cpu, 2));
        Assert.Null(Open(ComputeDevice.Auto, 2));
    }

    [Theory]
    [InlineData("cuda", "no cuda driver")]
    [InlineData("opencl:1", "it has opencl:0")]
    public void An_absent_device_is_an_error(string name, string message) =>
        Assert.Contains(message, Assert.Throws<InputException>(() => Choose(name, Large, Gpu("opencl:0"))).Message);

    [Fact]
    public void A_device_that_computes_wrongly_is_not_used() =>
        AssertRefused(Skips<GatherKernel<float>>(), "self-check: its squared loss differs");

    [Fact]
    public void The_self_check_covers_the_works_own_loss_and_a_full_one_covers_top_lists()
    {
        Workload ratings = Large with { Kind = WorkKind.Ratings }, clicks = Large with { Kind = WorkKind.Clicks };
        Candidate squared = Skips<EntryKernel<float, SquaredLoss<float>>>();
        Candidate @implicit = Skips<EntryKernel<float, ImplicitLoss<float>>>();
        Assert.Contains("its squared loss differs", squared.Refuse<float>(ratings));
        Assert.Contains("its implicit loss differs", @implicit.Refuse<float>(clicks));
        Assert.Null(@implicit.Refuse<float>(ratings));
        Assert.Contains("its top-N lists are wrong", Skips<ScatterKernel<float>>().Check().Problem);
    }

    [Theory]
    [InlineData(WorkKind.Ratings, 1)]
    [InlineData(WorkKind.Clicks, 500)]
    internal void A_sound_device_passes_its_check_at_any_rank(WorkKind kind, int rank) =>
        Assert.Null(Gpu("cuda:0").Refuse<float>(Large with { Kind = kind, Rank = rank, Entries = 1 }));

    [Theory]
    [InlineData(WorkKind.Ratings, 10_000_000, 1, 2, false)]
    [InlineData(WorkKind.Ratings, 100_000_000, 1, 2, true)]
    [InlineData(WorkKind.Ratings, 100_000_000, 1, 16, false)]
    [InlineData(WorkKind.Ratings, 600_000_000, 1, 128, true)]
    [InlineData(WorkKind.Clicks, 10_000_000, 10, 2, true)]
    [InlineData(WorkKind.General, 30_000_000, 1, 2, true)]
    internal void Auto_takes_a_GPU_only_when_the_threads_would_take_longer_than_its_start(
        WorkKind kind, long entries, int solves, int threads, bool repays) => Assert.Equal(
        repays, (Large with { Kind = kind, Entries = entries, Rank = 32, Solves = solves }).RepaysAGpu(threads));

    [Fact]
    public void A_device_that_the_work_would_only_just_fill_is_not_used()
    {
        long exact = Gpu("cuda:0").Bytes<float>(Large);
        AssertRefused(new(Gpu("cuda:0").Info with { Memory = exact + (exact / 10) }, () => _device), "is free");
        var roomy = new Candidate(Gpu("cuda:0").Info with { Memory = 2 * exact }, () => _device);
        Assert.Equal("cuda:0", Choose("auto", Large, roomy));
    }

    [Theory]
    [InlineData(48, 256, true, 98_304)]
    [InlineData(128, 1536, false, 196_608)]
    public void A_GPU_gets_as_many_lanes_as_it_holds(int units, int reported, bool isAmd, int lanes) =>
        Assert.Equal(lanes, IlgpuDevice.GpuLanes(units, reported, isAmd));

    [Fact]
    public void A_driver_that_throws_is_not_used()
    {
        var gpu = new Candidate(Gpu("cuda:0").Info, () => throw new NotSupportedException("No kernel image.\nDetails"));
        AssertRefused(gpu, "self-check: No kernel image.");
        Assert.False(gpu.Check().PassedSelfCheck);
    }

    [Fact]
    public void A_device_with_too_little_memory_is_not_used_and_nothing_large_is_allocated()
    {
        AssertRefused(new(Gpu("cuda:0").Info with { Memory = 100_000_000 }, () => _device), "and 100 MB is free");
        AssertRefused(new(Gpu("cuda:0").Info, () => _device) { LargestBuffer = 1_000_000 }, "a buffer of 400 MB");
        Assert.InRange(_device.Traffic.MostBytesHeld, 1, 10_000_000);
    }

    [Fact]
    public void A_device_without_doubles_is_not_used_for_them()
    {
        var gpu = new Candidate(Gpu("cuda:0").Info with { SupportsDouble = false }, () => _device);
        using IBackend<double> backend =
            DeviceSelector.Open<double>(ComputeDevice.Auto, Large, 1, _warnings.Add, Find(gpu));
        Assert.Equal("cpu", backend.Name);
        Assert.Contains("double precision", Assert.Single(_warnings));
        Assert.True(gpu.Check().PassedSelfCheck);
    }

    [Fact]
    public void A_fit_too_large_for_the_host_is_refused()
    {
        var context = new FitContext(new() { Device = ComputeDevice.Cpu }, Team.Solo, null, CancellationToken.None);
        Workload huge = Large with { Rows = int.MaxValue, Rank = 100_000 };
        Assert.Contains("needs about", Assert.Throws<InputException>(() => context.OpenDevice<float>(huge)).Message);
    }

    [Fact]
    public void A_disposed_accelerator_is_refused()
    {
        var gone = new Emulator();
        gone.Dispose();
        Assert.Throws<InputException>(() =>
            DeviceSelector.Open<float>(ComputeDevice.From(gone.Accelerator), Large, 1, _warnings.Add));
    }

    [Fact]
    public void The_list_names_devices_as_they_are_chosen_and_the_usable_ones_pass_their_check()
    {
        IReadOnlyList<DeviceInfo> devices = ComputeDevice.List(check: true);
        Assert.Equal(("cpu", "ilgpu-cpu"), (devices[0].Name, devices[^1].Name));
        Assert.All(devices, device => Assert.Equal(device.Name, ComputeDevice.Parse(device.Name).ToString()));
        Assert.All(devices, device => Assert.False(device.PassedSelfCheck == false, device.Problem));
        Assert.True(devices[^1].PassedSelfCheck);
    }

    private static Func<string, IReadOnlyList<Candidate>> Find(params Candidate[] gpus) =>
        kind => [.. gpus.Where(gpu => gpu.Info.Kind == kind)];

    private Candidate Gpu(string name, IlgpuDevice device = null)
    {
        var info = new DeviceInfo { Name = name, Kind = name.Split(':')[0], Memory = 1L << 34, SupportsDouble = true };
        return new(info, () => device ?? _device) { IsGpu = true };
    }

    private Candidate Skips<TKernel>() => Gpu("cuda:0", new Skipping(emulator.Accelerator, typeof(TKernel)));

    private string Choose(string name, Workload work, params Candidate[] gpus)
    {
        using IBackend<float> backend =
            DeviceSelector.Open<float>(ComputeDevice.Parse(name), work, 1, _warnings.Add, Find(gpus));
        return backend.Name;
    }

    /// <summary>Auto falls back with a warning, and asking by name is an error.</summary>
    private void AssertRefused(Candidate gpu, string reason)
    {
        _warnings.Clear();
        Assert.Equal("cpu", Choose("auto", Large, gpu));
        Assert.Contains(reason, Assert.Single(_warnings));
        Assert.Contains(reason, Assert.Throws<InputException>(() => Choose("cuda:0", Large, gpu)).Message);
        Assert.Equal(0, _device.Traffic.BytesHeld);
    }

    /// <summary>A device that loses the last thread of one kernel.</summary>
    private sealed class Skipping(Accelerator accelerator, Type faulty) : IlgpuDevice(accelerator)
    {
        protected override void Execute<TKernel>(in TKernel kernel, long items) =>
            base.Execute(kernel, typeof(TKernel) == faulty ? items - 1 : items);
    }
}
