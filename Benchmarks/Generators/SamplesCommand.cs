using System.CommandLine;
using GpuSaddle.Data;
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

    /// <summary>For each planted component, the genres of the films at its two ends.</summary>
    private static readonly (string Low, string High)[] Genres =
        [("Drama", "Action"), ("Thriller", "Comedy"), ("Documentary", "Fantasy")];

    private static readonly string[] UnratedFilms =
        ["Paper Moonrise,Action|Comedy", "Glass Meridian,Drama|Thriller", "Salt Almanac,Drama|Documentary"];

    /// <summary>Each category's products, the best sellers first.</summary>
    private static readonly (string Category, string Titles)[] Shelves =
    [
        ("Camping", "Tent,Sleeping bag,Head torch,Camp stove,Rucksack,Sleeping mat,Compass,Hammock,Tarp,Mess tin"),
        ("Baking", "Loaf tin,Whisk,Rolling pin,Mixing bowl,Cake stand,Sieve,Piping bag,Muffin tray,Apron,Pie dish"),
        ("Cycling", "Helmet,Bike lock,Bike light,Tyre pump,Inner tube,Pannier,Saddle,Chain oil,Mudguard,Bike bell"),
        ("Gardening", "Trowel,Watering can,Secateurs,Seed tray,Compost,Spade,Hose,Plant pot,Rake,Trellis"),
        ("Painting", "Sketchbook,Watercolours,Brush set,Easel,Canvas,Palette,Charcoal,Oil paints,Pastels,Varnish"),
        ("Music", "Guitar,Tuner,Plectrums,Capo,Music stand,Metronome,Amplifier,Ukulele,Songbook,Harmonica"),
    ];

    private static readonly (string Name, double Mean, double Spread, string Format)[] Measures =
    [
        ("temperature_c", 14, 5, "F1"), ("pressure_hpa", 1013, 8, "F1"), ("humidity_pct", 62, 10, "F0"),
        ("wind_km_h", 21, 5, "F1"), ("rain_mm", 820, 170, "F0"), ("sunshine_h", 1900, 300, "F0"),
        ("visibility_m", 16000, 3000, "F0"), ("ozone_ppm", 0.04, 0.008, "F4"), ("cloud_share", 0.5, 0.12, "F2"),
        ("dew_point_c", 7, 4, "F1"),
    ];

    private static readonly PlantedRatings Ratings = new(160, Adjectives.Length * Nouns.Length, 4000)
    {
        Rank = 3,
        Signal = 0.8,
        Noise = 0.35,
        RowSkew = 0.4,
    };

    public static Command Command()
    {
        var folder = new Argument<string>("folder") { Description = "Receives the CSV files." };
        var command = new Command("samples", "Generates the sample ratings, clicks, catalogues and table.") { folder };
        command.SetAction(parsed =>
        {
            string path = Directory.CreateDirectory(parsed.GetRequiredValue(folder)).FullName;
            WriteRatings(path);
            Write(path, "films.csv", FilmLines());
            Write(path, "clicks.csv", ClickLines());
            Write(path, "products.csv", ProductLines());
            Write(path, "table.csv", TableLines());
        });
        return command;
    }

    private static void WriteRatings(string folder)
    {
        using StreamWriter train = File.CreateText(Path.Combine(folder, "ratings.csv"));
        using StreamWriter test = File.CreateText(Path.Combine(folder, "ratings-test.csv"));
        train.Write("user,item,rating\n");
        test.Write("user,item,rating\n");
        foreach ((int row, int column, float value, bool isTest) in Ratings.Generate(seed: 1))
            (isTest ? test : train).Write($"{User(row)},{Film(column)},{value}\n");
    }

    /// <summary>A film has a genre for its strongest component, and for each other one that is nearly so.</summary>
    private static IEnumerable<string> FilmLines()
    {
        IEnumerable<string> rated = Ratings.ColumnFactors(seed: 1).Select((factors, column) =>
        {
            double strong = 0.6 * factors.Max(Math.Abs);
            IEnumerable<string> genres = factors.Zip(Genres).Where(pair => Math.Abs(pair.First) >= strong)
                .Select(pair => pair.First < 0 ? pair.Second.Low : pair.Second.High);
            return $"{Film(column)},{string.Join('|', genres)}";
        });
        return ["id,genres", .. rated, .. UnratedFilms];
    }

    private static IEnumerable<string> ProductLines() =>
    [
        "id,title,category",
        .. Shelves.SelectMany((shelf, number) =>
            shelf.Titles.Split(',').Select((title, place) => $"{Product(number, place)},{title},{shelf.Category}")),
    ];

    /// <summary>Ninety days of a shop's clicks, in order of time. Each user keeps mostly to two categories.</summary>
    private static IEnumerable<string> ClickLines()
    {
        const int Users = 300, ShelfLength = 10, Minutes = 90 * 24 * 60;
        var random = new Random(1);
        var start = new DateTime(2025, 1, 1);
        var lines = new List<(DateTime Time, string Cell)>();
        for (int user = 0; user < Users; user++)
        {
            int first = user % Shelves.Length, second = random.Next(Shelves.Length);
            List<string> clicked = [];
            for (int count = random.Next(5, 11); clicked.Distinct().Count() < count;)
            {
                int shelf = random.NextDouble() switch
                {
                    < 0.6 => first,
                    < 0.95 => second,
                    _ => random.Next(Shelves.Length),
                };
                clicked.Add(Product(shelf, (int)(ShelfLength * Math.Pow(random.NextDouble(), 1.5))));
            }
            foreach (var (product, count) in clicked.CountBy(product => product))
                lines.Add((start.AddMinutes(random.Next(Minutes)), $"{User(user)},{product},{count}"));
        }
        return lines.OrderBy(line => line.Time).Select(line => $"{line.Cell},{line.Time:s}")
            .Prepend("user,item,count,time");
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

    private static string User(int row) =>
        Names[row % Names.Length] + (row < Names.Length ? "" : $"{(row / Names.Length) + 1}");

    private static string Film(int column) => $"{Adjectives[column / Nouns.Length]} {Nouns[column % Nouns.Length]}";

    private static string Product(int shelf, int place) => $"P{shelf + 1}{place:D2}";

    private static void Write(string folder, string name, IEnumerable<string> lines) =>
        File.WriteAllText(Path.Combine(folder, name), string.Concat(lines.Select(line => line + "\n")));
}
