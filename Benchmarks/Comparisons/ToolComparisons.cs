using System.CommandLine;
using System.Text.Json;
using GpuSaddle.Benchmarks.Peers;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>The installed tool from file to model with default options, start-up included.</summary>
internal static class ToolComparisons
{
    public static IEnumerable<Ratio> FileToModel(Setup setup)
    {
        using ScratchFile ourModel = new(), theirModel = new();
        (ProgramRun ours, ProgramRun libmf) = setup.InTurns(
            () => Fit(setup, Setup.Large, setup.Threads, ourModel),
            () => ProgramRun.Of(setup[Setup.MfTrain], setup.Threads, "-k", $"{Setup.Rank}", "-l2", "0.05", "-t", "20",
                "-s", $"{setup.Threads}", "--quiet", setup.Train(Setup.Large), theirModel.Path),
            run => run.Seconds);

        Triples train = Triples.Read(setup.Train(Setup.Large)), test = Triples.Read(setup.Test(Setup.Large));
        Model model = Model.Load(ourModel.Path);
        double ourRmse = test.Rmse((row, column) => model.Predict(row, column, clip: false).Value, train);
        double theirRmse = test.Rmse(setup.Libmf.Load(theirModel.Path), train);
        yield return Ratio.OfTimes(
            "File to model, 10M", (ours.Seconds, libmf.Seconds),
            $"RMSE {ourRmse:F4} {Account(ours)}; mf-train RMSE {theirRmse:F4}")
            .AtMost(0.6, isAccurate: ourRmse <= theirRmse);
        string note = $"against the budget; mf-train {libmf.Megabytes:F0} MB";
        yield return new Ratio("Peak memory, 10M", ours.Megabytes, 400, "MB", note).AtMost(1);
    }

    public static IEnumerable<Ratio> ManyThreads(Setup setup)
    {
        using var model = new ScratchFile();
        ProgramRun many = Fit(setup, Setup.Large, 64, model), few = Fit(setup, Setup.Large, setup.Threads, model);
        string note = $"against {setup.Threads} threads; {many.Seconds:F1} s and {few.Seconds:F1} s";
        yield return new Ratio("Peak memory on 64 threads, 10M", many.Megabytes, few.Megabytes, "MB", note).AtMost(1.5);
    }

    public static IEnumerable<Ratio> HugeMemory(Setup setup)
    {
        using var model = new ScratchFile();
        ProgramRun run = Fit(setup, Setup.Huge, setup.Threads, model);
        string note = $"against the budget; {run.Seconds:F1} s {Account(run)}";
        yield return new Ratio("Peak memory, 100M", run.Megabytes, 4000, "MB", note).AtMost(1);
    }

    private static ProgramRun Fit(Setup setup, Option<string> folder, int threads, ScratchFile model) => ProgramRun.Of(
        setup[Setup.Tool], threads, "fit", setup.Train(folder), "-o", model.Path, "--threads", $"{threads}", "--json");

    private static string Account(ProgramRun run)
    {
        using var json = JsonDocument.Parse(run.Output);
        JsonElement fit = json.RootElement, seconds = fit.GetProperty("seconds");
        return $"after {fit.GetProperty("passes")} passes and {fit.GetProperty("hessianProducts")} Hessian products "
            + $"({fit.GetProperty("status")}; load {seconds.GetProperty("load").GetDouble():F2} s, "
            + $"fit {seconds.GetProperty("fit").GetDouble():F2} s)";
    }

    private sealed class ScratchFile : IDisposable
    {
        public string Path { get; } = System.IO.Path.GetTempFileName();

        public void Dispose() => File.Delete(Path);
    }
}
