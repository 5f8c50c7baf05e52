using System.CommandLine;
using GpuSaddle.Benchmarks.Generators;
using GpuSaddle.Benchmarks.Peers;
using GpuSaddle.Data;

namespace GpuSaddle.Benchmarks;

/// <summary>How a fit's memory grows with the number of features that its items have.</summary>
internal static class FeaturesCommand
{
    private const int Users = 25_000, Items = 50_000, Tags = 100_000, Kinds = 1250;

    public static Command Command()
    {
        var tool = new Option<string>("--tool") { Description = "The gpusaddle program.", Required = true };
        var command = new Command("features", $"Fits {Items} items with ever more of {Tags} distinct tags.") { tool };
        command.SetAction(parsed => Run(parsed.GetRequiredValue(tool)));
        return command;
    }

    private static void Run(string tool)
    {
        DirectoryInfo folder = Directory.CreateTempSubdirectory();
        string PathOf(string name) => Path.Combine(folder.FullName, name);
        try
        {
            var random = new Random(1);
            File.WriteAllLines(PathOf("ratings.csv"), Communities.Clicks(Users, Items)
                .Select(cell => $"{cell.Row},{cell.Column},{Rating(cell.Column, random)}").Prepend("user,item,rating"));
            foreach (int each in (int[])[0, 4, 16, 64])
            {
                File.WriteAllLines(PathOf("tags.csv"), Enumerable.Range(0, Items)
                    .Select(item => $"i{item},{string.Join('|', TagsOf(item, each))}").Prepend("item,tags"));
                var run = ProgramRun.Of(tool, Environment.ProcessorCount,
                [
                    "fit", PathOf("ratings.csv"), "-o", PathOf("model.npz"),
                    .. each > 0 ? ["--item-features", PathOf("tags.csv")] : Array.Empty<string>(),
                ]);
                Console.WriteLine($"{each * Items} non-zero features: {run.Seconds:F2} s, {run.Megabytes:F0} MB");
            }
            Console.WriteLine($"A dense table would take {(long)Items * Tags * sizeof(float) >> 20} MB.");
        }
        finally
        {
            folder.Delete(recursive: true);
        }
    }

    /// <summary>The item's kind sets its level.</summary>
    private static int Rating(string item, Random random) =>
        1 + (int.Parse(item.AsSpan(1), provider: null) % Kinds % 3) + random.Next(3);

    /// <summary>Each tag belongs to one kind of item, and at four to an item, to two items.</summary>
    private static IEnumerable<string> TagsOf(int item, int count) =>
        Enumerable.Range(item / Kinds * count, count).Select(k => $"t{(k % (Tags / Kinds) * Kinds) + (item % Kinds)}");
}
