using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Fitting;
using GpuSaddle.Tests.Kernels;
using ILGPU.Runtime;
using Xunit.Abstractions;

namespace GpuSaddle.Tests.Devices;

/// <summary>Whole fits with default options: their results, what they send, and the memory that they hold.</summary>
public sealed class DefaultFitTests(ITestOutputHelper output) : IDisposable
{
    private readonly Emulator _emulator = new();

    private ComputeDevice Lent => ComputeDevice.From(_emulator.Accelerator);

    public void Dispose() => _emulator.Dispose();

    [Fact]
    public void They_agree_with_the_CPU() => AssertSameAsCpu(Lent);

    /// <summary>Here a component barely survives, so that in single precision rounding can decide the rank.</summary>
    [Fact]
    public void In_double_precision_they_take_the_same_steps_on_hard_data()
    {
        Observations data = Planted(30, 18, Loss.Squared);
        var options = new FitOptions { Precision = Precision.Double, Device = ComputeDevice.Cpu };
        Assert.Equal(
            data.Fit(options).Report.History.Select(step => step.Objective),
            data.Fit(options with { Device = Lent }).Report.History.Select(step => step.Objective),
            (cpu, other) => Math.Abs((other / cpu) - 1) < 1e-6);
    }

    /// <summary>
    /// The index takes 12 bytes an entry and the targets 4. A search hides its slice and shows it again, for 4 each.
    /// The rank is low, so that the factors count for little. Validation lists' seen items are not counted.
    /// </summary>
    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    public void The_cells_are_sent_once(Loss loss)
    {
        Observations data = Planted(250, 150, loss);
        var device = new CountingExclusions(_emulator.Accelerator);
        device.Share();

        FitReport report = MatrixCompletion.Fit(data, new() { Loss = loss, Rank = 2, Device = Lent }).Report;

        double sent = (double)(device.Traffic.BytesWritten - device.Bytes) / report.Entries;
        output.WriteLine($"{sent:F1} bytes for each of {report.Entries} entries, in {report.Passes} passes.");
        Assert.InRange(sent, 16, loss == Loss.Implicit ? 32 : 24);
        Assert.Equal(loss == Loss.Implicit, report.Phases[FitPhase.Search] > TimeSpan.Zero);
    }

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    public void The_memory_estimate_bounds_the_allocations_and_fits_200_million_entries_in_24_GB(Loss loss)
    {
        // Like the large problem, it has ten rows for each column, about ten entries in a row, several bands and a
        // loose tolerance.
        Observations data = Planted(400, 40, loss, oneIn: 2);
        var options = new FitOptions { Loss = loss, Rank = 8, Tolerance = 0.05, Device = Lent };
        // A search's lists take memory of their own, and go to the CPU if that is not free.
        options = loss == Loss.Implicit ? options with { Lambda = 1, Confidence = 3, Neighbours = 0 } : options;
        var cells = new EncodedCells(data, options.LossFunction, Team.Solo, options.HasBiases, rescale: true);
        Workload work = MemoryNeeds.WorkloadOf(options, cells, 8, Team.Solo);
        var device = new IlgpuDevice(_emulator.Accelerator) { BandLines = 100 };
        device.Share();

        MatrixCompletion.Fit(data, options);

        long held = device.Traffic.MostBytesHeld, estimate = Card(device).Bytes<float>(work);
        Workload large = work with { Rows = 20_000_000, Columns = 2_000_000, Entries = 200_000_000, Rank = 32 };
        large = large with
        {
            Vectors = MemoryNeeds.VectorsOf(new() { Loss = loss }, large.Entries, 22_000_000L * large.Rank),
            ExtraNumbers = work.ExtraNumbers * 22_000_000 / (work.Rows + work.Columns),
        };
        Candidate card = Card(new(_emulator.Accelerator) { Lanes = 256 * 1024 });
        output.WriteLine($"{held} bytes held, {estimate} estimated; {card.Bytes<float>(large):N0} for the large fit.");
        Assert.InRange(estimate, held, 1.5 * held);
        Assert.Null(card.Refuse<float>(large));
    }

    internal static void AssertSameAsCpu(ComputeDevice device)
    {
        foreach (Loss loss in (Loss[])[Loss.Squared, Loss.Implicit])
        {
            Observations data = Planted(30, 18, loss, bar: loss == Loss.Implicit ? 0 : -2);
            FitResult cpu = MatrixCompletion.Fit(data, new() { Loss = loss, Device = ComputeDevice.Cpu });
            FitResult other = MatrixCompletion.Fit(data, new() { Loss = loss, Device = device });
            Assert.NotEqual("cpu", other.Report.Device);
            Assert.Equal((cpu.Report.Status, cpu.Report.Rank), (other.Report.Status, other.Report.Rank));
            Assert.Equal(1, other.Report.Objective / cpu.Report.Objective, 1e-2);
            for (int row = 0; row < 30; row++)
                Assert.Equal(cpu.Model.Predict(row, row % 18).Value, other.Model.Predict(row, row % 18).Value, 2e-2);
        }
    }

    /// <summary>Noisy ratings of rank 2, mostly of those above the bar; or clicks on the same cells.</summary>
    private static Observations Planted(int rows, int columns, Loss loss, ulong oneIn = 1, double bar = 0) =>
        Observations.From(
            from i in Enumerable.Range(0, rows)
            from j in Enumerable.Range(0, columns)
            let score = (Gaussian.At(1, i) * Gaussian.At(2, j)) + (0.5 * Gaussian.At(3, i) * Gaussian.At(4, j))
            let place = (i * columns) + j
            where score + (0.5 * Gaussian.At(5, place)) > bar && Gaussian.Hash(6, place) % oneIn == 0
            let rating = score + (0.2 * Gaussian.At(7, place))
            select new Observation($"{i}", $"{j}", loss == Loss.Implicit ? 1 : rating));

    /// <summary>A 24 GB card has 24 × 2³⁰ bytes, of which its driver takes a few hundred million.</summary>
    private static Candidate Card(IlgpuDevice device) =>
        new(new() { Name = "card", Kind = DeviceKinds.Emulator, Memory = 25_000_000_000 }, () => device);

    private sealed class CountingExclusions(Accelerator accelerator) : IlgpuDevice(accelerator)
    {
        public long Bytes { get; private set; }

        protected override void Execute<TKernel>(in TKernel kernel, long items)
        {
            Bytes += kernel is ScatterKernel<float> ? items * sizeof(int) : 0;
            base.Execute(kernel, items);
        }
    }
}
