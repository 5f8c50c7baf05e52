using System.CommandLine;

namespace GpuSaddle.Benchmarks.Generators;

/// <summary>Writes the large benchmark sets, with the integer ids that the peers need.</summary>
internal static class GenerateCommand
{
    private static readonly Dictionary<string, PlantedRatings> Sets = new()
    {
        ["10m"] = new(70_000, 10_000, 10_000_000),
        ["100m"] = new(700_000, 20_000, 100_000_000),
        ["sparse"] = new(1_000_000, 10_000, 5_000_000) { RowSkew = 0 },
    };

    public static Command Command()
    {
        var set = new Argument<string>("set") { Description = "10M or 100M entries, or a million rows of five." };
        set.AcceptOnlyFromAmong([.. Sets.Keys]);
        var folder = new Argument<string>("folder") { Description = "Receives train.tsv and test.tsv." };
        var command = new Command("generate", "Generates ratings with a planted low rank.") { set, folder };
        command.SetAction(parsed => Write(Sets[parsed.GetRequiredValue(set)], parsed.GetRequiredValue(folder)));
        return command;
    }

    private static void Write(PlantedRatings ratings, string folder)
    {
        Directory.CreateDirectory(folder);
        using StreamWriter train = File.CreateText(Path.Combine(folder, "train.tsv"));
        using StreamWriter test = File.CreateText(Path.Combine(folder, "test.tsv"));
        foreach ((int row, int column, float value, bool isTest) in ratings.Generate(seed: 1))
            (isTest ? test : train).Write($"{row}\t{column}\t{value}\n");
    }
}
