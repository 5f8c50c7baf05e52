using System.Diagnostics;

namespace GpuSaddle.Tests.Cli;

/// <summary>What only a real process shows: pipes, locales and signals.</summary>
public sealed class ProcessTests : IClassFixture<SampleModel>, IDisposable
{
    private readonly TempFolder _folder = new();

    public ProcessTests(SampleModel sample)
    {
        File.Copy(sample.Path, _folder.PathOf("sample.npz"));
        File.Copy(ToolRun.Sample("ratings.csv"), _folder.PathOf("ratings.csv"));
    }

    public void Dispose() => _folder.Dispose();

    [SkippableFact]
    public void DataAndModelsFlowThroughPipesAndAFinnishLocaleChangesNothing()
    {
        ToolRun In(string locale) => Shell($"""
            export LC_ALL={locale}
            cat ratings.csv | gpusaddle fit - -o - --lambda 2.5 --rank 3 --device $DEVICE |
                gpusaddle recommend - --user alice
            """).Succeeded();
        ToolRun finnish = In("fi_FI.UTF-8");

        Assert.Equal(11, finnish.Lines.Length);
        Assert.Equal(In("C").Output, finnish.Output);
        Assert.Contains("lambda 2.5", finnish.Messages);
    }

    [SkippableFact]
    public void AFitBeyondAHeapLimitIsRefusedWithWhatItNeeds()
    {
        ToolRun run = Shell("""
            seq 20000 | awk '{ print "u" $1 ",i" $1 % 2000 }' >wide.csv
            DOTNET_GCHeapHardLimit=8000000 gpusaddle fit wide.csv -o wide.npz --loss implicit --rank 1000 --device cpu
            """);

        Assert.Equal(2, run.Status);
        Assert.Matches(@"needs about [\d.]+ [MG]B .* allows 134.2 MB.*--rank 500.*--neighbours 0", run.Messages);
        Assert.False(File.Exists(_folder.PathOf("wide.npz")));
    }

    [SkippableFact]
    public void AClosedPipeEndsEndlessWorkQuietly()
    {
        ToolRun run = Shell("""
            yes 'alice,Last River' 2>/dev/null | { gpusaddle predict sample.npz -; echo "status $?" >&2; } | head -n 2
            """);

        Assert.Equal(2, run.Lines.Length);
        Assert.Equal("status 0", run.Messages.Trim());
    }

    [SkippableFact]
    public void OutputFollowsWhatIsAlreadyInTheFile()
    {
        ToolRun run = Shell(
            "{ echo first; gpusaddle recommend sample.npz --user bob --top 1; echo last; } >out; cat out");

        Assert.Equal(["first", "row", "bob", "last"], run.Lines.Select(line => line.Split(',')[0]));
    }

    [SkippableTheory]
    [InlineData("INT")]
    [InlineData("TERM")]
    public void ASignalSavesTheWorkSoFarAndKeepsTheFinishedModel(string signal)
    {
        File.Copy(_folder.PathOf("sample.npz"), _folder.PathOf("model.npz"));
        // The reference method needs many thousands of passes for this.
        var random = new Random(1);
        File.WriteAllLines(_folder.PathOf("noise.csv"),
            Enumerable.Range(0, 200_000).Select(k => $"u{k / 400},i{k % 400},{random.Next(1, 6)}"));
        // A background job inherits an ignored Ctrl-C, and so would the tool.
        Needs.That(OperatingSystem.IsLinux(), "GNU env is needed to restore the default for Ctrl-C.");
        using Process tool = ToolRun.StartShell(_folder.Root, """
            exec env --default-signal=INT "$DOTNET" "$TOOL" fit noise.csv -o model.npz --json --method reference \
                --tolerance 1e-12 --max-passes 2000000000 --device $DEVICE
            """);
        // Once the data is read, only the fit can be using the processor.
        Assert.Contains("rows read", tool.StandardError.ReadLine());
        TimeSpan fitting = tool.TotalProcessorTime + TimeSpan.FromSeconds(0.5);
        SpinWait.SpinUntil(() => tool.HasExited || tool.TotalProcessorTime > fitting);
        Shell($"kill -{signal} {tool.Id}");
        ToolRun run = ToolRun.Finish(tool);

        Assert.True(run.Status == 130, run.Messages);
        Assert.Equal("cancelled", run.Json.GetProperty("status").GetString());
        Assert.Equal(KnownIds.Both, Model.Load(_folder.PathOf("model.npz")).Predict("u0", "i0").Known);
        Assert.Contains("kept as model.finished.npz", run.Messages);
        Assert.Equal(
            File.ReadAllBytes(_folder.PathOf("sample.npz")), File.ReadAllBytes(_folder.PathOf("model.finished.npz")));
    }

    [SkippableTheory]
    [InlineData("2>/dev/full")]
    [InlineData("2<ratings.csv")]
    public void AFitGoesOnWithoutItsLog(string redirection)
    {
        Needs.That(OperatingSystem.IsLinux(), "Only Linux has /dev/full.");
        Shell($"gpusaddle fit ratings.csv -o model.npz --rank 2 --lambda 5 --device $DEVICE {redirection}").Succeeded();

        Assert.Equal(FitStatus.Converged, Model.Load(_folder.PathOf("model.npz")).Status);
    }

    [SkippableFact]
    public void ASignalEndsAWaitForInputAtOnce()
    {
        using Process tool = ToolRun.StartShell(
            _folder.Root, """exec "$DOTNET" "$TOOL" fit ratings.csv -o m.npz --test -""");
        Assert.Contains("ratings.csv", tool.StandardError.ReadLine());
        Shell($"kill -TERM {tool.Id}");

        Assert.Equal(130, ToolRun.Finish(tool).Status);
        Assert.False(File.Exists(_folder.PathOf("m.npz")));
    }

    private ToolRun Shell(string script) => ToolRun.InShell(_folder.Root, script);
}
