using GpuSaddle.Data;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Devices;

/// <summary>Batches of top lists on a device, beside the CPU's.</summary>
public sealed class DeviceListTests : IDisposable
{
    private static readonly RecommendOptions OnCpu = new() { Device = ComputeDevice.Cpu };

    private readonly FaultyDevice _gpu = new();

    public void Dispose() => _gpu.Dispose();

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void Lists_and_figures_equal_the_CPUs(bool inSingle) => AssertSameAsCpu(_gpu, inSingle);

    [Fact]
    public void After_a_fault_auto_finishes_on_the_CPU_and_a_named_device_throws()
    {
        Model model = MadeUp.Random(5, 30, 2);
        using var named = new FaultyDevice { LaunchesLeft = 1 };
        _gpu.LaunchesLeft = 1;

        Recommendations[] lists = [.. model.RecommendAll(3, new() { Device = _gpu.Auto })];

        Assert.Equal(model.RecommendAll(3, OnCpu), lists);
        Assert.Contains(FaultyDevice.TimeOut, Assert.Single(lists.SelectMany(list => list.Warnings)));
        Assert.Contains(FaultyDevice.TimeOut, Assert.Throws<DeviceException>(
            () => model.RecommendAll(3, new() { Device = named.Named }).ToList()).Message);
        Assert.Equal((0, 0), (_gpu.Traffic.BytesHeld, named.Traffic.BytesHeld));
    }

    [Fact]
    public void A_named_device_that_is_not_used_is_told_of()
    {
        Model model = MadeUp.Random(2, 1100, 2);
        var options = new RecommendOptions { Device = _gpu.Named };

        Assert.Contains("longer than", Assert.Single(model.RecommendAll(1100, options).First().Warnings));
        Assert.Contains("so few", Assert.Single(model.RecommendAll(3, options with { Allow = [] }).First().Warnings));
        Assert.Empty(model.RecommendAll(1100).First().Warnings);
        Assert.Equal(0, _gpu.Traffic.Launches);
    }

    [Fact]
    public void A_fit_of_clicks_validates_its_settings_on_its_own_device()
    {
        Observations clicks = MadeUp.Cells(
            from i in Enumerable.Range(0, 30)
            from j in Enumerable.Range(0, 24)
            where i % 3 == j % 3 && (i + (2 * j)) % 5 != 0
            select ($"u{i}", $"i{j}", 1.0));

        MatrixCompletion.Fit(clicks, new() { Loss = Loss.Implicit, Rank = 2, MaxPasses = 60, Device = _gpu.Named });

        Assert.Contains(_gpu.Compiled, kernel => kernel.Name.StartsWith("SelectKernel", StringComparison.Ordinal));
        Assert.Equal(0, _gpu.Traffic.BytesHeld);
    }

    [Fact]
    public void The_tool_scores_on_the_device_that_it_is_given()
    {
        using var folder = new TempFolder();
        string model = folder.PathOf("model.npz"), test = folder.Write("test.csv", "u0,i3,1\nu1,i4,2\nu2,i3,0\n");
        MadeUp.Random(5, 30, 2).Save(model);
        string[][] batches = [["recommend", model, "--all"], ["similar", model, "--all"], ["evaluate", model, test]];

        foreach (string[] batch in batches)
        {
            Assert.Equal(ToolRun.Of(batch).Output, ToolRun.Of([.. batch, "--device", "ilgpu-cpu"]).Succeeded().Output);
            ToolRun.Of([.. batch, "--device", "cuda:99"]).Refused("no device cuda:99");
        }
        ToolRun.Of("recommend", model, "--user", "u0", "--device", "cpu").Refused("only to --all");
        ToolRun.Of("evaluate", model, test, "--top", "0", "--device", "cpu").Refused("no effect");
    }

    /// <summary>Ratings and a blend, with and without filters, and with unknown users among the known.</summary>
    internal static void AssertSameAsCpu(IlgpuDevice gpu, bool inSingle)
    {
        var device = ComputeDevice.From(gpu.Accelerator);
        Model ratings = MadeUp.Random(20, 400, 5, single: inSingle), blend = Blended(inSingle);
        string[] users = ["nobody", .. Enumerable.Range(0, 70).Select(i => $"u{i % 23}")];
        string[] Every(int step) => [.. ratings.Columns.Ids.Where((_, j) => j % step == 0)];
        RecommendOptions filtered = OnCpu with
        {
            Allow = [.. ratings.Columns.Ids.Except(Every(4))],
            Deny = Every(7),
            MinCount = 5,
            IncludeSeen = true,
        };
        Observations test =
            MadeUp.Cells(ratings.Rows.Ids.SelectMany(user => Every(9).Select(item => (user, item, 1.0))));

        foreach (Model model in new[] { ratings, blend })
        {
            Same(options => model.RecommendMany(users, 7, options), OnCpu);
            Same(options => model.RecommendAll(7, options), filtered);
            long before = gpu.Traffic.Launches;
            Assert.Equal(model.Evaluate(test).Ranking, model.Evaluate(test, new() { Device = device }).Ranking);
            Assert.True(gpu.Traffic.Launches > before);
        }
        Same(options => MadeUp.Random(2, 40, 3, single: inSingle).RecommendSimilarAll(4, options), OnCpu);

        void Same(Func<RecommendOptions, IEnumerable<Recommendations>> batch, RecommendOptions options)
        {
            long before = gpu.Traffic.Launches;
            Assert.Equal(batch(options), batch(options with { Device = device }));
            Assert.True(gpu.Traffic.Launches > before);
            Assert.Equal(0, gpu.Traffic.BytesHeld);
        }
    }

    private static Model Blended(bool inSingle)
    {
        var walk = new Walk(Neighbours: 6, SourcePower: 0.5, UserPower: 1, TargetPower: 0.3);
        Observations all = Neighbours.DenseWalk.Observe(Neighbours.DenseWalk.RandomClicks(20, 400, density: 0.05));
        Observations data = all.Subset(entry => all.Values[entry] > 0);
        WeightedLists table = WalkTable.Build(walk, data, Team.Solo, threads: 1).Table;
        return new(MadeUp.Random(20, 400, 5, single: inSingle, biases: false, loss: Loss.Implicit).Parts with
        {
            Seen = data.Pattern,
            Blend = new Blend(walk, table, Clicks.Histories(data).Weights, Share: 0.5, Scale: 5),
        });
    }
}
