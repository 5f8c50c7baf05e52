using GpuSaddle.Neighbours;

namespace GpuSaddle.Tests.Neighbours;

/// <summary>The neighbour table by its formula, on a dense matrix of clicks.</summary>
internal static class DenseWalk
{
    /// <summary>Clicks of unequal weights, so that no two neighbours tie. Every row and column has one.</summary>
    public static double[][] RandomClicks(int users, int items, double density, int seed = 1)
    {
        var random = new Random(seed);
        return [.. Enumerable.Range(0, users).Select(i => Enumerable.Range(0, items)
            .Select(j => random.NextDouble() < density || i % items == j || j % users == i
                ? 0.25 + random.NextSingle()
                : 0.0).ToArray())];
    }

    /// <summary>The clicks as weights. The other cells are zeros, which numbers the ids in order.</summary>
    public static Observations Observe(double[][] clicks) => Observations.From(
        clicks.SelectMany((row, i) => row.Select((x, j) => new Observation($"u{i}", $"i{j}", x > 0 ? 3 : 0, x))));

    public static double[][] Table(double[][] x, Walk walk)
    {
        int items = x[0].Length;
        return [.. Enumerable.Range(0, items).Select(j =>
        {
            double[] row = [.. Enumerable.Range(0, items).Select(l => l == j ? 0 : Weight(x, walk, j, l))];
            double least = row.OrderDescending().Take(walk.Neighbours).Last();
            return Array.ConvertAll(row, weight => weight >= least ? weight : 0);
        })];
    }

    public static double Weight(double[][] x, Walk walk, int j, int l) =>
        Math.Pow(x.Sum(row => row[j]), -walk.SourcePower) * Math.Pow(x.Sum(row => row[l]), -walk.TargetPower)
        * x.Sum(row => row[j] * row[l] * Math.Pow(row.Sum(), -walk.UserPower));
}
