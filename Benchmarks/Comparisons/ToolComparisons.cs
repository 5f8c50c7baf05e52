using System.CommandLine;
using System.Text.Json;
using GpuSaddle.Benchmarks.Peers;
using GpuSaddle.Data;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>The installed tool from file to model, start-up included.</summary>
internal static class ToolComparisons
{
    private const string NoPattern = "--no-pattern";
    private const double Mebibyte = 1.048576;

    private static readonly string[] Clicks = ["--loss", "implicit", "--columns", "1,2"];

    public static IEnumerable<Ratio> Small(Setup setup) => [Race(setup, Setup.Small, "100K", 0.9, NoPattern).Time];

    public static IEnumerable<Ratio> Medium(Setup setup) =>
        [Race(setup, Setup.Ratings, "1M", 0.35, NoPattern).Time, Race(setup, Setup.Ratings, "1M", 0.65).Time];

    public static IEnumerable<Ratio> Large(Setup setup) =>
    [
        .. WithMemory(Race(setup, Setup.Large, "10M", 0.4, NoPattern), budget: 250),
        Race(setup, Setup.Large, "10M", 0.38).Time,
    ];

    public static IEnumerable<Ratio> Wide(Setup setup) =>
    [
        .. WithMemory(Race(setup, Setup.Wide, "wide", 0.25, NoPattern), budget: 500),
        .. WithMemory(Race(setup, Setup.Wide, "wide", 0.45), budget: 1100),
    ];

    /// <summary>
    /// The default fit of clicks from file to model, with all its searches, against an untuned fit alone.
    /// </summary>
    public static IEnumerable<Ratio> AgainstImplicit(Setup setup, Option<string> folder, string name)
    {
        using var model = new ScratchFile();
        (ProgramRun ours, ProgramRun peer) = setup.InTurns(
            () => Fit(setup, Setup.Tool, folder, setup.Threads, model, Clicks),
            () => ImplicitAls.Fit(setup[Setup.Python], setup.Train(folder), Setup.Rank, setup.Threads),
            run => run.Seconds);
        string note = $"against {ImplicitAls.Iterations} iterations of implicit";
        yield return Ratio.OfTimes($"Clicks, {name}", (ours.Seconds, peer.Seconds), $"{note}; ours {Account(ours)}");
        yield return new(
            $"Peak memory, clicks, {name}", ours.Megabytes / Mebibyte, peer.Megabytes / Mebibyte, "MiB", note);
    }

    public static IEnumerable<Ratio> AgainstRelease(Setup setup)
    {
        using var model = new ScratchFile();
        ProgramRun Run(Option<string> tool) => Fit(setup, tool, Setup.Clicks, setup.Threads, model, Clicks);
        (ProgramRun ours, ProgramRun old) = setup.InTurns(
            () => Run(Setup.Tool), () => Run(Setup.OldTool), run => run.Seconds);
        yield return Ratio.OfTimes("Clicks, Gowalla", (ours.Seconds, old.Seconds), "against the earlier release");
    }

    public static IEnumerable<Ratio> ManyThreads(Setup setup)
    {
        using var model = new ScratchFile();
        ProgramRun many = Fit(setup, Setup.Tool, Setup.Large, 64, model);
        ProgramRun few = Fit(setup, Setup.Tool, Setup.Large, setup.Threads, model);
        string note = $"against {setup.Threads} threads; {many.Seconds:F1} s and {few.Seconds:F1} s";
        yield return new Ratio("Peak memory on 64 threads, 10M", many.Megabytes, few.Megabytes, "MB", note).AtMost(1.5);
    }

    public static IEnumerable<Ratio> HugeMemory(Setup setup)
    {
        using var model = new ScratchFile();
        ProgramRun run = Fit(setup, Setup.Tool, Setup.Huge, setup.Threads, model);
        string note = $"against the budget; {run.Seconds:F1} s {Account(run)}";
        yield return new Ratio("Peak memory, 100M", run.Megabytes, 4000, "MB", note).AtMost(1);
    }

    private static Ratio[] WithMemory((Ratio Time, ProgramRun Ours, ProgramRun Libmf) race, double budget)
    {
        string note = $"against the budget; mf-train {race.Libmf.Megabytes / Mebibyte:F0} MiB";
        return [race.Time, new Ratio("Its peak memory", race.Ours.Megabytes / Mebibyte, budget, "MiB", note).AtMost(1)];
    }

    private static (Ratio Time, ProgramRun Ours, ProgramRun Libmf) Race(
        Setup setup, Option<string> folder, string name, double most, params string[] options)
    {
        using ScratchFile ourModel = new(), theirModel = new();
        string lambda = folder == Setup.Large ? "0.05" : folder == Setup.Wide ? "0.1" : "0.06";
        (ProgramRun ours, ProgramRun libmf) = setup.InTurns(
            () => Fit(setup, Setup.Tool, folder, setup.Threads, ourModel, options),
            () => ProgramRun.Of(setup[Setup.MfTrain], setup.Threads, "-k", $"{Setup.Rank}", "-l2", lambda, "-t", "20",
                "-s", $"{setup.Threads}", "--quiet", setup.Train(folder), theirModel.Path),
            run => run.Seconds);

        Triples train = Triples.Read(setup.Train(folder)), test = Triples.Read(setup.Test(folder));
        Model model = Model.Load(ourModel.Path);
        double ourRmse = test.Rmse((row, column) => model.Predict(row, column, clip: false).Value, train);
        double theirRmse = test.Rmse(setup.Libmf.Load(theirModel.Path), train);
        Ratio time = Ratio.OfTimes(
            string.Join(' ', [$"File to model, {name}", .. options]), (ours.Seconds, libmf.Seconds),
            $"RMSE {ourRmse:F4} {Account(ours)}; mf-train RMSE {theirRmse:F4}");
        return (time.AtMost(most, isAccurate: ourRmse <= theirRmse), ours, libmf);
    }

    private static ProgramRun Fit(
        Setup setup, Option<string> tool, Option<string> folder, int threads, ScratchFile model,
        params string[] more) =>
        ProgramRun.Of(setup[tool], threads,
            ["fit", setup.Train(folder), "-o", model.Path, "--threads", $"{threads}", "--json", .. more]);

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
