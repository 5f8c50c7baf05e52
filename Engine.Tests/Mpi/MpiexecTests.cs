using System.Diagnostics;
using System.Text.Json;
using GpuSaddle.Data;
using GpuSaddle.Tests.Cli;

namespace GpuSaddle.Tests.Mpi;

/// <summary>The tool under the system's mpiexec, on this machine alone.</summary>
public sealed class MpiexecTests : IDisposable
{
    /// <summary>Open MPI on shared memory and loopback, as any user and on any number of cores.</summary>
    private const string Setting = """
        export OMPI_MCA_pml=ob1 OMPI_MCA_btl=self,vader OMPI_MCA_oob_tcp_if_include=lo TERM=xterm
        export OMPI_ALLOW_RUN_AS_ROOT=1 OMPI_ALLOW_RUN_AS_ROOT_CONFIRM=1
        export OMPI_MCA_rmaps_base_oversubscribe=1 OMPI_MCA_mpi_yield_when_idle=1
        export OMPI_MCA_hwloc_base_binding_policy=none

        """;

    /// <summary>The reference method's tiny steps make a fit that lasts until it is stopped.</summary>
    private const string Endless = "ratings.csv --rank 3 --method reference --tolerance 1e-14 --checkpoint state.npz";

    private readonly TempFolder _folder = new();

    public MpiexecTests()
    {
        File.Copy(ToolRun.Sample("ratings.csv"), _folder.PathOf("ratings.csv"));
        File.Copy(ToolRun.Sample("ratings-test.csv"), _folder.PathOf("test.csv"));
    }

    public void Dispose() => _folder.Dispose();

    [SkippableTheory]
    [InlineData(2, "--loss squared --certify")]
    [InlineData(3, "--loss implicit --tolerance 1e-7")]
    public void AFixedRidgeMatchesOneProcess(int size, string options)
    {
        var (alone, together) = Both(size, $"ratings.csv --rank 3 --lambda 5 --precision double {options}");

        Assert.Equal(1, Number(together, "objective") / Number(alone, "objective"), 1e-6);
        Assert.Equal(
            alone.GetProperty("certificate").GetProperty("kind").GetString(),
            together.GetProperty("certificate").GetProperty("kind").GetString());
    }

    [SkippableTheory]
    [InlineData(3, "--test test.csv")]
    [InlineData(2, "--holdout 0.2 --loss implicit")]
    public void TheDefaultFitOfPartsInAnyOrderMatchesOneProcess(int size, string options)
    {
        WriteParts("");
        var (alone, together) = Both(size, $"parts {options}");

        Assert.Equal(Number(alone, "entries"), Number(together, "entries"));
        Assert.Equal(Number(alone.GetProperty("test"), "rmse"), Number(together.GetProperty("test"), "rmse"), 1e-3);
        Assert.Equal(10, Model.Load(_folder.PathOf("model.npz")).Recommend("alice", 10).Count);
    }

    [SkippableFact]
    public void AProcessWithNoRowsCarriesOn()
    {
        _folder.Write("two.csv", SharedFitTests.TwoRows);
        var (alone, together) = Both(3, "two.csv --rank 1 --lambda 0.1 --precision double --tolerance 1e-7");

        Assert.Equal(1, Number(together, "objective") / Number(alone, "objective"), 1e-6);
    }

    [SkippableTheory]
    [InlineData("zed,Last Harbour,five\n", "parts", "part-1.csv")]
    [InlineData("alice,Last Harbour,1\n", "parts --duplicates error", "'alice'")]
    [InlineData("", "parts --report absent/report.html", "Cannot write absent/report.html")]
    [InlineData("", "-", "standard input")]
    public void BadInputEndsTheJobWithOneMessage(string line, string arguments, string words)
    {
        WriteParts(line);
        ToolRun run = ToolRun.Finish(Start(2, arguments));

        Assert.True(run.Status == 2, run.Messages);
        Assert.Contains(words, Assert.Single(run.Messages.Split("error: ").Skip(1)));
        Assert.False(File.Exists(_folder.PathOf("model.npz")));
    }

    [SkippableFact]
    public void AKilledProcessEndsTheJobAndResumingContinuesIt()
    {
        ToolRun killed = SignalTheSecondProcess("KILL");
        Assert.NotEqual(0, killed.Status);
        Assert.False(File.Exists(_folder.PathOf("model.npz")));

        double Prediction(string file) => Model.Load(_folder.PathOf(file)).Predict("alice", "Last River").Value;
        double saved = Prediction("state.npz");
        JsonElement resumed = ToolRun.Finish(Start(3, $"{Endless} --resume --time-limit 1e-6")).Succeeded().Json;

        Assert.Equal("timeLimit", resumed.GetProperty("status").GetString());
        Assert.Equal(saved, Prediction("model.npz"), 1e-9);
    }

    [SkippableFact]
    public void ASignalToOneProcessSavesTheWorkOfAll()
    {
        ToolRun run = SignalTheSecondProcess("TERM");

        Assert.True(run.Status == 130, run.Messages);
        Assert.Equal("cancelled", run.Json.GetProperty("status").GetString());
        Assert.Equal(160, Model.Load(_folder.PathOf("model.npz")).Rows.Count);
    }

    [SkippableFact]
    public void AMissingLibraryIsExplainedAndMattersOnlyUnderMpi()
    {
        const string Fit = "export GPUSADDLE_MPI_LIBRARY=./absent.so; gpusaddle fit ratings.csv -o model.npz --rank 2";

        ToolRun.InShell(_folder.Root, Fit + " --mpi").Refused("apt install openmpi-bin");
        ToolRun.InShell(_folder.Root, Fit).Succeeded();
    }

    [SkippableTheory]
    [InlineData("mpiexec -n 2", 2)]
    [InlineData("mpiexec -n 1", 0)]
    [InlineData("env SLURM_STEP_NUM_TASKS=2", 1)]
    [InlineData("env SLURM_NTASKS=2", 0)]
    public void SeveralProcessesWithoutMpiSaySoBeforeTheyRead(string launcher, int warnings)
    {
        Needs.Program(launcher.Split(' ')[0]);
        ToolRun run = ToolRun.InShell(
            _folder.Root, Setting + $"""{launcher} "$DOTNET" "$TOOL" fit ratings.csv -o model.npz --rank 2""");

        const string Warning = "warning: The launcher started 2 processes";
        Assert.Equal(warnings, run.Succeeded().Messages.Split(Warning).Length - 1);
        Assert.Equal(warnings > 0, run.Messages.StartsWith(Warning, StringComparison.Ordinal));
        Assert.Equal(warnings > 0, run.Messages.Contains("add --mpi"));
    }

    [SkippableFact]
    public void AnMpiThatCannotSeeTheOtherTasksIsRefused()
    {
        Needs.Program("mpiexec");
        ToolRun.InShell(_folder.Root, Setting + "SLURM_STEP_NUM_TASKS=4 gpusaddle fit ratings.csv -o model.npz --mpi")
            .Refused("started 4 processes, but the MPI library sees 1");
        Assert.False(File.Exists(_folder.PathOf("model.npz")));
    }

    private static double Number(JsonElement json, string name) => json.GetProperty(name).GetDouble();

    private (JsonElement Alone, JsonElement Together) Both(int size, string arguments) => (
        ToolRun.InShell(_folder.Root, $"gpusaddle fit {arguments} -o alone.npz --json --threads 1").Succeeded().Json,
        ToolRun.Finish(Start(size, arguments)).Succeeded().Json);

    /// <summary>Each process leaves its id in a file, and then becomes the tool.</summary>
    private Process Start(int size, string arguments) => ToolRun.StartShell(_folder.Root, Setting + $$"""
        exec '{{Needs.Program("mpiexec")}}' -n {{size}} \
            sh -c 'echo $$ >pid-$OMPI_COMM_WORLD_RANK$PMI_RANK; exec "$@"' sh \
            "$DOTNET" "$TOOL" fit {{arguments}} -o model.npz --json --mpi </dev/null
        """);

    private ToolRun SignalTheSecondProcess(string signal)
    {
        using Process job = Start(2, $"{Endless} --max-passes 2000000000 --checkpoint-interval 0.05");
        SpinWait.SpinUntil(() => job.HasExited || File.Exists(_folder.PathOf("state.npz")), TimeSpan.FromMinutes(1));
        ToolRun.InShell(_folder.Root, $"kill -{signal} $(cat pid-1)").Succeeded();
        return ToolRun.Finish(job);
    }

    /// <summary>Deals the lines out in turn, so that each row is spread over both parts.</summary>
    private void WriteParts(string lastLine)
    {
        Directory.CreateDirectory(_folder.PathOf("parts"));
        string[] lines = File.ReadAllLines(_folder.PathOf("ratings.csv"));
        foreach (int part in (int[])[0, 1])
        {
            IEnumerable<string> own = lines.Skip(1).Where((_, number) => number % 2 == part).Reverse();
            _folder.Write($"parts/part-{part}.csv", string.Join('\n', [lines[0], .. own, part == 1 ? lastLine : ""]));
        }
    }
}
