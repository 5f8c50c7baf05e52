using System.Diagnostics;

namespace GpuSaddle.Tests.Cli;

/// <summary>A real process, ended by a signal that it cannot catch.</summary>
public sealed class KilledFitTests : IDisposable
{
    private const int Kills = 4;

    private readonly TempFolder _folder = new();

    private string Checkpoint => _folder.PathOf("checkpoint.npz");

    private string Output => _folder.PathOf("model.npz");

    public void Dispose() => _folder.Dispose();

    [SkippableFact]
    public void AFitKilledAtRandomMomentsResumesToTheSameErrorAndLeavesNoBrokenFile()
    {
        File.Copy(ToolRun.Sample("ratings.csv"), _folder.PathOf("ratings.csv"));
        double uninterrupted = Rmse();
        byte[] earlierModel = File.ReadAllBytes(Output);

        var random = new Random(1);
        int cutShort = 0;
        for (int kill = 0; kill < Kills; kill++)
        {
            KillAfter(checkpoints: random.Next(1, 12), TimeSpan.FromMilliseconds(3 * random.NextDouble()));
            // Loading checks every checksum.
            Assert.All([Checkpoint, Output], path => Assert.Contains("alice", Model.Load(path).Rows.Ids));
            cutShort += File.ReadAllBytes(Output).SequenceEqual(earlierModel) ? 1 : 0;
        }

        Assert.True(cutShort > 0, "Every fit ended before it was killed.");
        Assert.Equal(uninterrupted, Rmse("--checkpoint", Checkpoint, "--resume"), 0.001);
        Assert.Equal(
            ["checkpoint.npz", "model.npz", "ratings.csv"],
            Directory.GetFiles(_folder.Root).Select(Path.GetFileName).Order());
    }

    /// <summary>Counting checkpoints puts the moment inside the fit, however fast the machine is.</summary>
    private void KillAfter(int checkpoints, TimeSpan delay)
    {
        DateTime written = File.GetLastWriteTimeUtc(Checkpoint);
        using Process tool = ToolRun.StartShell(_folder.Root, """
            exec "$DOTNET" "$TOOL" fit ratings.csv -o model.npz --device $DEVICE \
                --checkpoint checkpoint.npz --checkpoint-interval 0 --resume
            """);
        for (int seen = 0; seen < checkpoints; seen++, written = File.GetLastWriteTimeUtc(Checkpoint))
        {
            SpinWait.SpinUntil(
                () => tool.HasExited || File.GetLastWriteTimeUtc(Checkpoint) != written, TimeSpan.FromMinutes(1));
        }
        Thread.Sleep(delay);
        if (tool.HasExited)
            ToolRun.Finish(tool).Succeeded();
        tool.Kill();
        tool.WaitForExit();
    }

    private double Rmse(params string[] options)
    {
        string test = ToolRun.Sample("ratings-test.csv");
        ToolRun run = ToolRun.Fit([_folder.PathOf("ratings.csv"), "-o", Output, "--test", test, "--json", .. options]);
        Assert.Empty(run.Succeeded().Json.GetProperty("warnings").EnumerateArray());
        return run.Json.GetProperty("test").GetProperty("rmse").GetDouble();
    }
}
