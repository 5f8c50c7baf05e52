using GpuSaddle.Data;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Fitting;
using GpuSaddle.Tests.Kernels;
using Xunit.Abstractions;

namespace GpuSaddle.Tests.Devices;

public sealed class RidgeUpdateTests(Emulator emulator, ITestOutputHelper output) : IClassFixture<Emulator>
{
    /// <summary>An update lies between one solve's last record and the next one's first, beside its start.</summary>
    [Theory]
    [InlineData(false, 6)]
    [InlineData(true, 20)]
    public void An_update_of_the_learned_ridge_reads_the_device_a_few_times(bool usePattern, int most)
    {
        // People rate mostly what they like, so the pattern is kept.
        Observations data = Observations.From(Ratings.Planted(rows: 60, columns: 40, rank: 2, density: 0.6)
            .Where((cell, place) => cell.Value > 3.6 || place % 6 == 0));
        var options = new FitOptions { Rank = 2, UsePattern = usePattern, MaxPasses = 90 };
        IlgpuDevice device = IlgpuDevice.For(emulator.Accelerator);
        List<(StepKind Step, long Reads)> log = [];
        var watcher = new Ratings.Watcher(iteration => log.Add((iteration.Step, device.Traffic.Reads)));
        var context = new FitContext(options, Team.Solo, watcher, CancellationToken.None);
        using IBackend<float> backend = new IlgpuBackend<float>(device, "test");
        var cells = new EncodedCells(data, options.LossFunction, Team.Solo, options.HasBiases, rescale: true);
        using var term = new CellTerm<float>(backend, Team.Solo, cells);
        using var state = new CompletionState<float>(context, term, rank: 2, start: null);
        StartingPoint.Set(state);

        Schedules.Choose(state, []).Run();
        long[] gaps = [.. log.Zip(log.Skip(1))
            .Where(pair => pair.Second.Step == StepKind.Start && pair.First.Step != StepKind.NegativeCurvature)
            .Select(pair => pair.Second.Reads - pair.First.Reads)];
        context.Budget.Passes = 0;
        long before = device.Traffic.Reads;
        state.Descend(steps: 1, tolerance: 0);
        long start = log.Last(record => record.Step == StepKind.Start).Reads - before;

        // The first and the third update also turn the factors, and the fourth tries the pattern.
        long[] updates = [.. gaps[4..].Take(3).Select(gap => gap - start)];
        output.WriteLine($"Reads of an update: {string.Join(", ", updates)}; of a solve's start: {start}.");
        Assert.Equal(usePattern, state.Prior.Regressors.Any());
        Assert.NotEmpty(updates);
        Assert.All(updates, reads => Assert.InRange(reads, 1, most));
    }
}
