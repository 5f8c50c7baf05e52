using GpuSaddle.Fitting;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Fitting;
using GpuSaddle.Tests.Models;
using GpuSaddle.Tests.Mpi;

namespace GpuSaddle.Tests.Devices;

/// <summary>A device that fails in mid-fit loses no more than the passes since the last snapshot.</summary>
public sealed class FitFaultTests : IDisposable
{
    private static readonly Observation[] Cells = Ratings.Planted(rows: 30, columns: 20, rank: 2, density: 0.6);
    private static readonly Observations Data = Observations.From(Cells);

    // It takes well over the passes between two snapshots.
    private static readonly FitOptions Slow = new()
    {
        Rank = 6,
        Lambda = 0.05,
        Precision = Precision.Double,
        Tolerance = 1e-7,
        Device = ComputeDevice.Cpu,
    };

    private readonly FaultyDevice _gpu = new();

    public void Dispose() => _gpu.Dispose();

    [Fact]
    public void Auto_goes_on_from_the_last_snapshot_on_the_CPU()
    {
        FitReport report = FitUntilFault(Slow with { Device = _gpu.Auto }, pass: Snapshots.Passes + 10).Report;

        Iteration restart = report.History.Last(step => step.Step == StepKind.Start);
        Iteration kept = report.History.First(step => step.Passes >= report.History[0].Passes + Snapshots.Passes);
        Assert.Equal((FitStatus.Converged, "cpu"), (report.Status, report.Device));
        Assert.Equal(kept.Objective, restart.Objective, 1e-9);
        Assert.Equal(
            $"The device ilgpu-cpu failed: {FaultyDevice.TimeOut}. The fit went on from pass {kept.Passes} on the CPU.",
            Assert.Single(report.Warnings));
        Assert.Equal(0, _gpu.Traffic.BytesHeld);
    }

    [Theory]
    [InlineData(Loss.Squared, 0)]
    [InlineData(Loss.Squared, 30)]
    [InlineData(Loss.Implicit, 15)]
    public void A_default_fit_under_auto_ends_as_well_as_on_the_CPU(Loss loss, int pass)
    {
        var options = new FitOptions { Rank = 2, Loss = loss, Device = ComputeDevice.Cpu };
        _gpu.Memory = pass == 0 ? 2000 : long.MaxValue;

        FitResult moved = FitUntilFault(options with { Device = _gpu.Auto }, pass);

        Assert.Equal((FitStatus.Converged, "cpu"), (moved.Report.Status, moved.Report.Device));
        Assert.Contains(moved.Report.Warnings, warning => warning.Contains("The device ilgpu-cpu failed"));
        Assert.InRange(moved.Model.Rmse(Cells) / Data.Fit(options).Model.Rmse(Cells), 0.97, 1.03);
    }

    [Fact]
    public void A_named_device_returns_the_last_snapshot_and_leaves_it_as_the_checkpoint()
    {
        using var folder = new TempFolder();
        FitOptions options = Slow with { Checkpoint = folder.PathOf("checkpoint.npz") };

        FitResult fit = FitUntilFault(options with { Device = _gpu.Named }, pass: Snapshots.Passes + 10);

        var (model, report) = (fit.Model, fit.Report);
        Model saved = Model.Load(options.Checkpoint);
        FitReport resumed = Data.Fit(options with { Resume = true, MaxPasses = 3 }).Report;
        Assert.Equal((FitStatus.DeviceFailed, "ilgpu-cpu"), (report.Status, report.Device));
        Assert.InRange(report.Passes, Snapshots.Passes, Snapshots.Passes + 10);
        Assert.Contains(FaultyDevice.TimeOut, Assert.Single(report.Warnings));
        Assert.Equal(report.Objective, resumed.History[0].Objective, 1e-9);
        Assert.Equal(saved.Predict("u1", "i1"), model.Predict("u1", "i1"));
        Assert.Contains("device failed", Model.Load(new MemoryStream(model.Bytes())).StatusWarning);
        Assert.True(model.CanExplain);
    }

    [Fact]
    public void A_named_device_that_fails_before_the_first_iteration_throws()
    {
        _gpu.LaunchesLeft = 0;

        Assert.Contains(FaultyDevice.TimeOut,
            Assert.Throws<DeviceException>(() => Data.Fit(Slow with { Device = _gpu.Named })).Message);
    }

    [Fact]
    public void Processes_that_share_a_fit_all_stop_with_the_reason()
    {
        using var sound = new FaultyDevice();
        _gpu.LaunchesLeft = 20;

        string[] messages = ThreadWorld.Run(2, job =>
        {
            FitOptions options = Slow with { Device = (job.Index == 0 ? sound : _gpu).Auto };
            return Record.Exception(() => job.Fit(job.Read(ToolRun.Sample("ratings.csv")), options)).Message;
        });

        Assert.Matches("^Process 1: The device ilgpu-cpu failed.*one kind", Assert.Single(messages.Distinct()));
    }

    private FitResult FitUntilFault(FitOptions options, int pass) => MatrixCompletion.Fit(
        Data, options, new Ratings.Watcher(step => _gpu.LaunchesLeft = step.Passes >= pass ? 0 : long.MaxValue));
}
