using System.CommandLine;
using System.Runtime.Intrinsics;
using static GpuSaddle.Benchmarks.Comparisons.Setup;

namespace GpuSaddle.Benchmarks.Comparisons;

/// <summary>
/// Runs us and the peers' ready-built binaries side by side, and prints the ratios as a Markdown table.
/// </summary>
internal static class CompareCommand
{
    private static readonly Comparison[] Comparisons =
    [
        new("rank", [Large], SweepComparisons.HighRankAgainstUsual),
        new("warm", [Ratings, LibmfLibrary], TrainingComparisons.Warm),
        new("load", [Large, LibmfLibrary], TrainingComparisons.Loading),
        new("tool-100k", [Small, Tool, MfTrain, LibmfLibrary], ToolComparisons.Small),
        new("tool-1m", [Ratings, Tool, MfTrain, LibmfLibrary], ToolComparisons.Medium),
        new("tool", [Large, Tool, MfTrain, LibmfLibrary], ToolComparisons.Large),
        new("tool-wide", [Wide, Tool, MfTrain, LibmfLibrary], ToolComparisons.Wide),
        new("implicit", [Clicks, Tool, Python], setup => ToolComparisons.AgainstImplicit(setup, Clicks, "Gowalla")),
        new("implicit-wide", [Wide, Tool, Python], setup => ToolComparisons.AgainstImplicit(setup, Wide, "wide")),
        new("release", [Clicks, Tool, OldTool], ToolComparisons.AgainstRelease),
        new("many-threads", [Large, Tool], ToolComparisons.ManyThreads),
        new("cmfrec", [Plays, CmfrecLibrary], CmfrecComparison.Run),
        new("threads", [Large], TrainingComparisons.AgainstOneThread),
        new("sweep-100m", [Large, Huge], SweepComparisons.HugeAgainstLarge),
        new("tool-100m", [Huge, Tool], ToolComparisons.HugeMemory),
        new("plot", [Ratings, LibmfLibrary, Plot], AccuracyPlot.Write),
    ];

    public static Command Command()
    {
        var names = new Argument<string[]>("comparisons") { Description = "By default, all whose paths are given." };
        names.AcceptOnlyFromAmong([.. Comparisons.Select(comparison => comparison.Name)]);
        var command = new Command("compare", "Measures us beside the peers, in turns on the same threads.") { names };
        foreach (Option option in Options)
            command.Add(option);
        command.SetAction(parsed => Run(new Setup(parsed), parsed.GetValue(names) ?? []));
        return command;
    }

    private static int Run(Setup setup, string[] names)
    {
        int bits = Vector512.IsHardwareAccelerated ? 512 : Vector256.IsHardwareAccelerated ? 256 : 128;
        Console.WriteLine($"Rank {Rank}, {setup.Threads} threads, {bits}-bit vectors.\n\n{Ratio.Header}");
        int status = 0;
        foreach (Comparison comparison in Comparisons.Where(one => names.Length == 0 || names.Contains(one.Name)))
        {
            if (comparison.Needs.FirstOrDefault(need => !setup.Has(need)) is { } missing)
            {
                Console.Error.WriteLine($"Skipped {comparison.Name}, which needs {missing.Name}.");
                status = names.Length == 0 ? 0 : 2;
                continue;
            }
            foreach (Ratio ratio in comparison.Run(setup))
                Console.WriteLine(ratio);
        }
        return status;
    }

    private sealed record Comparison(string Name, Option<string>[] Needs, Func<Setup, IEnumerable<Ratio>> Run);
}
