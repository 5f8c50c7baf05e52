using System.CommandLine;
using System.Diagnostics;
using System.Text.Json;
using GpuSaddle.Benchmarks.Generators;
using GpuSaddle.Benchmarks.Peers;

namespace GpuSaddle.Benchmarks;

/// <summary>How the default fit of clicks grows with the data, and what its neighbours add to one request.</summary>
internal static class ClicksCommand
{
    private const int Users = 100_000, Items = 200_000, Growth = 10, Top = 10, Requests = 200, Rounds = 7;

    public static Command Command()
    {
        var tool = new Option<string>("--tool") { Description = "The gpusaddle program.", Required = true };
        var threads = new Option<int>("--threads") { DefaultValueFactory = _ => Environment.ProcessorCount };
        var command = new Command("clicks", $"Fits {Growth} times the clicks; times a top {Top} of {Items} items.")
        {
            tool, threads,
        };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(tool), parsed.GetValue(threads)));
        return command;
    }

    private static void Run(string tool, int threads)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        try
        {
            string model = Path.Combine(folder.FullName, "model.npz");
            ProgramRun small = Fit(tool, threads, model, Growth), large = Fit(tool, threads, model, divisor: 1);
            Console.WriteLine($"{Growth} times the clicks: {large.Seconds / small.Seconds:F1} times the time, "
                + $"{large.Megabytes / small.Megabytes:F1} times the memory");
            TimeRequests(Model.Load(model));
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    private static ProgramRun Fit(string tool, int threads, string model, int divisor)
    {
        string data = Path.ChangeExtension(model, "csv");
        File.WriteAllLines(data, Communities.Clicks(Users / divisor, Items / divisor)
            .Select(click => $"{click.Row},{click.Column}").Prepend("user,item"));
        var run = ProgramRun.Of(
            tool, threads, "fit", data, "-o", model, "--loss", "implicit", "--threads", $"{threads}", "--json");
        JsonElement fit = JsonElement.Parse(run.Output);
        Console.WriteLine($"{fit.GetProperty("entries")} clicks: {run.Seconds:F2} s, {run.Megabytes:F0} MB, "
            + $"{fit.GetProperty("passes")} passes; {fit.GetProperty("settings").GetProperty("flags")}");
        return run;
    }

    /// <summary>The two models take turns, and the best turn of each counts.</summary>
    private static void TimeRequests(Model blended)
    {
        if (blended.Blend == 0)
            throw new InvalidOperationException("The fit left the neighbours out, so there is nothing to compare.");
        var plain = new Model(blended.Parts with { Blend = null });
        var turns = Enumerable.Range(0, Rounds).Select(_ => (With: Time(blended), Without: Time(plain))).ToArray();
        double with = turns.Min(turn => turn.With), without = turns.Min(turn => turn.Without);
        Console.WriteLine($"One user's top {Top} of {blended.Columns.Count} items: {with:F3} ms with neighbours, "
            + $"{without:F3} ms with factors alone; {with / without:F2} times as slow");

        static double Time(Model model)
        {
            long start = Stopwatch.GetTimestamp();
            for (int request = 0; request < Requests; request++)
                model.Recommend(model.Rows.Ids[request * (model.Rows.Count / Requests)], Top);
            return Stopwatch.GetElapsedTime(start).TotalMilliseconds / Requests;
        }
    }
}
