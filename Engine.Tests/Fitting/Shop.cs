using MathNet.Numerics.Distributions;

namespace GpuSaddle.Tests.Fitting;

/// <summary>
/// Generated ratings in which an item's genre and a user's age set most of their factors, and users tend to rate what
/// they like. Items whose number ends in 0 have no entries.
/// </summary>
internal sealed class Shop
{
    private const int Rank = 3, Genres = 8;

    private readonly Random _random = new(5);
    private readonly double[][] _users, _items;

    public Shop(int users = 400, int items = 300, double density = 0.08, double liking = 0.6, double noise = 0.5)
    {
        double[][] genres = [.. Enumerable.Range(0, Genres).Select(_ => Draw(1))];
        double[] ageing = Draw(1);
        _items = [.. Enumerable.Range(0, items).Select(j => Add(Draw(0.3), genres[GenreOf(j)], 1))];
        _users = [.. Enumerable.Range(0, users).Select(i => Add(Draw(0.5), ageing, (AgeOf(i) - 45) / 25.0))];
        Observation[] cells =
        [
            .. from i in Enumerable.Range(0, users)
               from j in Enumerable.Range(0, items)
               let activity = 0.2 + (1.6 * (i % 5) / 4)
               where _random.NextDouble() < density * activity * Math.Exp(liking * Math.Tanh(Truth(i, j) - 3))
               select new Observation($"u{i}", $"i{j}", Truth(i, j) + Normal.Sample(_random, 0, noise)),
        ];
        _random.Shuffle(cells);
        Cold = Array.FindAll(cells, cell => cell.Column.EndsWith('0'));
        (Train, Test) = cells.Except(Cold).ToArray().Split();
        Items = FeatureTable.From(Enumerable.Range(0, items).SelectMany(j => Describe($"i{j}", j)));
        Users = FeatureTable.From(Enumerable.Range(0, users).Select(i => ($"u{i}", "age", (object)AgeOf(i))));
    }

    public Observations Train { get; }

    public Observation[] Test { get; }

    /// <summary>The ratings of the items that have none in training.</summary>
    public Observation[] Cold { get; }

    /// <summary>A genre, and a colour that means nothing.</summary>
    public FeatureTable Items { get; }

    public FeatureTable Users { get; }

    public FitOptions Options => Ratings.Options with { ItemFeatures = Items, UserFeatures = Users };

    /// <summary>The features of item j, under any id.</summary>
    public static (string, string, object)[] Describe(string id, int j) =>
        [(id, "genre", $"genre{GenreOf(j)}"), (id, "colour", $"colour{GpuSaddle.Kernels.Gaussian.Hash(9, j) % 6}")];

    public double Truth(int i, int j) =>
        3 + (0.5 * (_users[i][Rank] + _items[j][Rank]))
            + Enumerable.Range(0, Rank).Sum(k => _users[i][k] * _items[j][k]);

    private static int GenreOf(int j) => (int)(GpuSaddle.Kernels.Gaussian.Hash(7, j) % Genres);

    private static int AgeOf(int i) => 20 + (int)(GpuSaddle.Kernels.Gaussian.Hash(8, i) % 50);

    private static double[] Add(double[] x, double[] y, double times) => [.. x.Zip(y, (a, b) => a + (times * b))];

    private double[] Draw(double size) => [.. Normal.Samples(_random, 0, size).Take(Rank + 1)];
}
