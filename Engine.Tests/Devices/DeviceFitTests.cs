using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Serving;
using GpuSaddle.Tests.Kernels;

namespace GpuSaddle.Tests.Devices;

public sealed class DeviceFitTests(Emulator emulator) : IClassFixture<Emulator>
{
    private readonly IlgpuDevice _device = IlgpuDevice.For(emulator.Accelerator);
    private readonly FitOptions _lent =
        new() { Rank = 3, Lambda = 1, Device = ComputeDevice.From(emulator.Accelerator) };

    public static TheoryData<Loss> Losses => [.. Enum.GetValues<Loss>()];

    private static ComputeDevice Other =>
        TestDevice.Current == ComputeDevice.Cpu ? ComputeDevice.Parse("ilgpu-cpu") : TestDevice.Current;

    [Theory]
    [MemberData(nameof(Losses))]
    public void A_fit_matches_the_CPU_for_every_loss(Loss loss) => AssertSameAsCpu(
        new() { Rank = 2, Lambda = 1, Loss = loss, Precision = Precision.Double, Tolerance = 1e-7 }, tolerance: 1e-4);

    [Theory]
    [InlineData(Method.Fast)]
    [InlineData(Method.Reference)]
    public void A_planted_matrix_is_recovered(Method method)
    {
        static double Planted(int i, int j) => (1 + (0.5 * Gaussian.At(1, i))) * (1 + (0.5 * Gaussian.At(2, j)));
        Observations cells = Observations.From(
            from i in Enumerable.Range(0, 8)
            from j in Enumerable.Range(0, 6)
            where (i + j) % 4 != 0
            select new Observation($"{i}", $"{j}", Planted(i, j)));
        var options = new FitOptions { Rank = 1, Method = method, Tolerance = 1e-7, Device = Other };
        options = options with { Exact = method == Method.Fast };
        Assert.Equal(Planted(2, 2), MatrixCompletion.Fit(cells, options).Model.Predict(2, 2).Value, 1e-4);
    }

    [Fact]
    public void The_same_seed_gives_the_same_bits()
    {
        double[] History() => [.. MatrixCompletion.Fit(Likes(30, 20), _lent with { Device = Other }).Report.History
            .Select(step => step.Objective)];
        Assert.Equal(History(), History());
    }

    /// <summary>The squared loss takes half sweeps, and the logistic loss steps of L-BFGS.</summary>
    [Theory]
    [InlineData(Loss.Squared, 30, 20)]
    [InlineData(Loss.Squared, 200, 150)]
    [InlineData(Loss.Logistic, 200, 150)]
    public void An_iteration_costs_a_few_launches_and_reads_and_no_allocation_at_any_size(
        Loss loss, int rows, int columns)
    {
        List<(Iteration Step, Traffic Traffic)> log = [];
        FitOptions options = _lent with
        {
            Loss = loss,
            Rank = 6,
            MaxPasses = 38,
            Precision = Precision.Double,
            Tolerance = 1e-12,
        };
        MatrixCompletion.Fit(Likes(rows, columns), options, new Watch(step => log.Add((step, _device.Traffic))));

        // The first dozen iterations fill the L-BFGS memory, a step that was shortened pays for each try, and the last
        // one evaluates the result.
        var steps = log.Zip(log.Skip(1)).Skip(12).SkipLast(1)
            .Where(pair => pair.Second.Step.Passes == pair.First.Step.Passes + 1)
            .Select(pair => (Before: pair.First.Traffic, After: pair.Second.Traffic)).ToArray();
        Assert.InRange(steps.Length, 15, 38);
        Assert.All(steps, step =>
        {
            Assert.InRange(step.After.Launches - step.Before.Launches, 1, 32);
            Assert.InRange(step.After.Reads - step.Before.Reads, 1, 5);
            Assert.InRange(step.After.BytesRead - step.Before.BytesRead, 1, 2000);
            Assert.InRange(step.After.BytesWritten - step.Before.BytesWritten, 0, 1200);
            Assert.Equal(step.Before.Allocations, step.After.Allocations);
        });

        // Only an iteration that makes a new preconditioner reads once more, and those are ever further apart.
        int usual = loss == Loss.Squared ? 3 : 4;
        Assert.InRange(steps.Count(step => step.After.Reads - step.Before.Reads > usual), 0, 2);
    }

    [Fact]
    public void Device_memory_is_released_on_success_failure_and_cancellation_and_the_accelerator_is_kept()
    {
        using var stop = new CancellationTokenSource();
        Assert.Equal(FitStatus.Converged, MatrixCompletion.Fit(Likes(30, 20), _lent).Report.Status);
        Assert.Equal(0, _device.Traffic.BytesHeld);

        Assert.Throws<TimeoutException>(() => MatrixCompletion.Fit(Likes(30, 20), _lent, new Watch(_ =>
        {
            Assert.NotEqual(0, _device.Traffic.BytesHeld);
            throw new TimeoutException();
        })));
        Assert.Equal(0, _device.Traffic.BytesHeld);

        FitResult cancelled = MatrixCompletion.Fit(Likes(30, 20), _lent, new Watch(_ => stop.Cancel()), stop.Token);
        Assert.Equal(FitStatus.Cancelled, cancelled.Report.Status);
        Assert.Equal(0, _device.Traffic.BytesHeld);
        Assert.False(emulator.Accelerator.IsDisposed);
    }

    internal static void AssertSameAsCpu(FitOptions options, double tolerance, ComputeDevice device = null)
    {
        FitResult cpu = MatrixCompletion.Fit(Likes(30, 20), options with { Device = ComputeDevice.Cpu });
        FitResult other = MatrixCompletion.Fit(Likes(30, 20), options with { Device = device ?? Other });
        Assert.NotEqual("cpu", other.Report.Device);
        Assert.Equal((FitStatus.Converged, FitStatus.Converged), (cpu.Report.Status, other.Report.Status));
        Assert.Equal(cpu.Report.Objective, other.Report.Objective, tolerance * Math.Abs(cpu.Report.Objective));
        for (int row = 0; row < 30; row++)
            Assert.Equal(cpu.Model.Predict(row, row % 20).Value, other.Model.Predict(row, row % 20).Value, tolerance);
    }

    /// <summary>Half the cells of a planted matrix, as ones and zeros, which every loss takes.</summary>
    private static Observations Likes(int rows, int columns) => Observations.From(
        from i in Enumerable.Range(0, rows)
        from j in Enumerable.Range(0, columns)
        where Gaussian.Hash((ulong)i, j) % 2 == 0
        let score = (Gaussian.At(1, i) * Gaussian.At(2, j)) + (0.5 * Gaussian.At(3, i) * Gaussian.At(4, j))
        select new Observation($"{i}", $"{j}", score > 0 ? 1 : 0));

    /// <summary>Unlike <see cref="Progress{T}"/>, this is called on the fit's own thread, between iterations.</summary>
    private sealed class Watch(Action<Iteration> see) : IProgress<Iteration>
    {
        public void Report(Iteration value) => see(value);
    }
}
