using System.CommandLine;
using GpuSaddle.Kernels;

namespace GpuSaddle.Benchmarks.Generators;

/// <summary>Writes the small files in samples/. All their names and numbers are made up.</summary>
internal static class SamplesCommand
{
    private static readonly string[] Names =
        "alice bob carol dave erin frank grace heidi ivan judy kofi lena mateo noor olga priya quinn ravi sofia tariq"
            .Split(' ');

    private static readonly string[] Adjectives = "Silent Crimson Last Hidden Golden Broken Distant Winter".Split(' ');

    private static readonly string[] Nouns =
        "Harbour Orchard Signal Kingdom Voyage Garden Frontier Letter Summit River".Split(' ');

    private static readonly (string Name, double Mean, double Spread, string Format)[] Measures =
    [
        ("temperature_c", 14, 5, "F1"), ("pressure_hpa", 1013, 8, "F1"), ("humidity_pct", 62, 10, "F0"),
        ("wind_km_h", 21, 5, "F1"), ("rain_mm", 820, 170, "F0"), ("sunshine_h", 1900, 300, "F0"),
        ("visibility_m", 16000, 3000, "F0"), ("ozone_ppm", 0.04, 0.008, "F4"), ("cloud_share", 0.5, 0.12, "F2"),
        ("dew_point_c", 7, 4, "F1"),
    ];

    public static Command Command()
    {
        var folder = new Argument<string>("folder") { Description = "Receives the three CSV files." };
        var command = new Command("samples", "Generates the sample ratings and the sample table.") { folder };
        command.SetAction(parsed =>
        {
            string path = Directory.CreateDirectory(parsed.GetRequiredValue(folder)).FullName;
            WriteRatings(path);
            File.WriteAllText(Path.Combine(path, "table.csv"), string.Concat(TableLines().Select(line => line + "\n")));
        });
        return command;
    }

    private static void WriteRatings(string folder)
    {
        using StreamWriter train = File.CreateText(Path.Combine(folder, "ratings.csv"));
        using StreamWriter test = File.CreateText(Path.Combine(folder, "ratings-test.csv"));
        train.Write("user,item,rating\n");
        test.Write("user,item,rating\n");
        var ratings = new PlantedRatings(160, Adjectives.Length * Nouns.Length, 4000)
        {
            Rank = 3,
            Signal = 0.8,
            Noise = 0.35,
            RowSkew = 0.4,
        };
        foreach ((int row, int column, float value, bool isTest) in ratings.Generate(seed: 1))
        {
            string user = Names[row % Names.Length] + (row < Names.Length ? "" : $"{(row / Names.Length) + 1}");
            string item = $"{Adjectives[column / Nouns.Length]} {Nouns[column % Nouns.Length]}";
            (isTest ? test : train).Write($"{user},{item},{value}\n");
        }
    }

    /// <summary>
    /// Weather stations whose measures follow two hidden causes. A tenth of the cells are left empty.
    /// </summary>
    private static IEnumerable<string> TableLines()
    {
        var random = new Random(1);
        long drawn = 0;
        yield return "station," + string.Join(',', Measures.Select(measure => measure.Name));
        for (int station = 1; station <= 80; station++)
        {
            double first = Gaussian.At(1, drawn++), second = Gaussian.At(1, drawn++);
            IEnumerable<string> cells = Measures.Select((measure, k) =>
            {
                double noise = 0.1 * Gaussian.At(1, drawn++);
                double standard = (first * Math.Cos(2 * k)) + (second * Math.Sin(2 * k)) + noise;
                double value = measure.Mean + (measure.Spread * standard);
                return random.NextDouble() < 0.1 ? "" : value.ToString(measure.Format, null);
            });
            yield return $"S{station:D2}," + string.Join(',', cells);
        }
    }
}
