using GpuSaddle.Tests.Cli;

namespace GpuSaddle.Tests.Mpi;

/// <summary>What goes wrong in one process is thrown in all of them, and nobody waits for ever.</summary>
public sealed class SharedFailureTests : IDisposable
{
    private static readonly string Ratings = ToolRun.Sample("ratings.csv");
    private static readonly FitOptions Small = new() { Rank = 2, Threads = 1, Device = TestDevice.Current };

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ADuplicateThatOneProcessSees() => AllRefuse("'alice'", job =>
        job.Read(With(job, "alice,Last Harbour,1"), new() { Duplicates = DuplicatePolicy.Error }));

    [Fact]
    public void AValueThatTheLossRefuses() => AllRefuse("cannot be negative", job =>
        job.Fit(job.Read(With(job, "zed,Last Harbour,-1")), Small with { Loss = Loss.Poisson }));

    [Fact]
    public void ADeviceThatOneMachineLacks() => AllRefuse("Process 1: This machine has no device cuda:99", job =>
        job.Fit(job.Read(Ratings), job.Index == 1 ? Small with { Device = ComputeDevice.Parse("cuda:99") } : Small));

    [Fact]
    public void DevicesOfDifferentKinds() => AllRefuse("different kinds of device", job => job.Fit(
        job.Read(Ratings), Small with { Device = ComputeDevice.Parse(job.Index == 1 ? "ilgpu-cpu" : "cpu") }));

    [Fact]
    public void LackOfMemoryInTheMiddleOfAFit() => AllRefuse("Process 2: The machine ran out of memory", job =>
        job.Fit(job.Read(Ratings), Small, job.Index == 2 ? new OutOfMemoryAtStep(5) : null));

    [Fact]
    public void DifferentData() => AllRefuse("different data", job =>
        job.Read(job.Index == 1 ? With(job, "zed,Last Harbour,1") : Ratings));

    [Fact]
    public void DifferentOptions() => AllRefuse("out of step", job =>
        job.Fit(job.Read(Ratings), Small with { MaxPasses = 5 + job.Index }));

    [Fact]
    public void ObservationsThatAreNoShare() =>
        AllRefuse("not this process's share", job => job.Fit(Observations.Read(Ratings), Small));

    [Fact]
    public void AProcessThatLeavesEarly()
    {
        string[] messages = ThreadWorld.Run(3, job =>
            job.Index == 0 ? "" : Assert.Throws<InputException>(() => job.Read(Ratings)).Message);

        Assert.All(messages.Skip(1), message => Assert.Contains("left the job", message));
    }

    private static void AllRefuse(string words, Func<MpiJob, object> work)
    {
        string[] messages = ThreadWorld.Run(3, job => Assert.Throws<InputException>(() => work(job)).Message);
        Assert.Contains(words, Assert.Single(messages.Distinct()));
    }

    private string With(MpiJob job, string line) =>
        _folder.Write($"copy-{job.Index}.csv", File.ReadAllText(Ratings) + line);

    private sealed class OutOfMemoryAtStep(int step) : IProgress<Iteration>
    {
        public void Report(Iteration value)
        {
            if (value.Index == step)
                throw new InsufficientMemoryException();
        }
    }
}
