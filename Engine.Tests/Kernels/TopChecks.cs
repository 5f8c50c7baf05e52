using System.Numerics;
using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Tests.Kernels;

/// <summary>A device's top-N lists beside a full sort, and beside the CPU's.</summary>
internal static class TopChecks
{
    public static void Run<T>(IlgpuDevice device, int items) where T : unmanaged, IFloatingPointIeee754<T>
    {
        AgainstSort<T>(device, items, rank: 5, queries: 9, count: 3);
        AgainstSort<T>(device, items: 6, rank: 0, queries: 1, count: 10);
        AgainstSort<T>(device, items: 0, rank: 2, queries: 2, count: 1);
    }

    /// <summary>Half of the items are within a rounding error of another, so the order of a sum shows.</summary>
    public static void AgainstCpu<T>(IlgpuDevice device, int items, int rank, int queries, int count)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(3);
        double[] Vector(int length) => [.. Enumerable.Range(0, length).Select(_ => random.NextDouble() - 0.5)];
        double epsilon = double.CreateChecked(T.BitIncrement(T.One) - T.One);
        double[][] factors = new double[items][];
        for (int j = 0; j < items; j++)
            factors[j] = j % 2 == 0 ? Vector(rank) : [.. factors[j - 1].Zip(Vector(rank), (a, b) => a + (b * epsilon))];
        double[] biases = Vector(items);
        bool[] denied = [.. biases.Select(_ => random.Next(10) == 0)];
        ScoreQuery[] asked =
            [.. Enumerable.Range(0, queries).Select(_ => new ScoreQuery(Vector(rank), Some(random, items)))];
        var scored = new ScoredItems(items, rank, (j, vector) => factors[j].CopyTo(vector), j => biases[j / 2]);

        double Score(ScoreQuery query, int j) => double.CreateChecked(Enumerable.Range(0, rank).Aggregate(
            T.CreateChecked(scored.Bias(j)),
            (sum, k) => T.MultiplyAddEstimate(
                T.CreateChecked(query.Factors.Span[k]), T.CreateChecked(factors[j][k]), sum)));
        var expected = asked.Select(query => Best(
            Enumerable.Range(0, items).Except(query.Excluded.ToArray()).Where(j => !denied[j])
                .Select(j => (Score(query, j), j)),
            count));
        using var catalogue = new IlgpuCatalogue<T>(device, "test", scored);
        Assert.Equal(expected, catalogue.Search(asked, count, denied));
    }

    /// <summary>Small integers make every score exact, with more ties than a list has spare places.</summary>
    private static void AgainstSort<T>(IlgpuDevice device, int items, int rank, int queries, int count)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var random = new Random(5);
        double[] Vector(int length) => [.. Enumerable.Range(0, length).Select(_ => (double)random.Next(-1, 2))];
        double[][] factors = [.. Enumerable.Range(0, items).Select(_ => Vector(rank))];
        double[] biases = [.. Vector(items).Select((bias, j) => j % 11 == 2 ? double.NaN : bias)];
        ScoreQuery[] asked =
        [
            .. from i in Enumerable.Range(0, queries)
               let excluded = i == 4 ? [.. Enumerable.Range(0, items)] : Some(random, items)
               select new ScoreQuery(i == 1 ? new double[rank] : Vector(rank), excluded),
        ];
        // Room for about eight queries, so that there is more than one batch.
        var scored = new ScoredItems(items, rank, (j, vector) => factors[j].CopyTo(vector), j => biases[j])
        {
            WorkingNumbers = 11L * (items + 50),
        };
        using var catalogue = new IlgpuCatalogue<T>(device, "test", scored);
        foreach (bool[] denied in (bool[][])[[.. biases.Select(_ => random.Next(4) == 0)], []])
            Assert.Equal(asked.Select(query => Sorted(query, denied)), catalogue.Search(asked, count, denied));

        (double, int)[] Sorted(ScoreQuery query, bool[] denied) => Best(
            from j in Enumerable.Range(0, items).Except(query.Excluded.ToArray())
            let score = biases[j] + DenseChecks.Sum(rank, k => query.Factors.Span[k] * factors[j][k])
            where !double.IsNaN(score) && !denied.ElementAtOrDefault(j)
            select (score, j),
            count);
    }

    private static int[] Some(Random random, int items) =>
        [.. Enumerable.Range(0, items).Where(_ => random.Next(5) == 0)];

    private static (double, int)[] Best(IEnumerable<(double Score, int Index)> all, int count) =>
        [.. all.OrderByDescending(entry => entry.Score).ThenBy(entry => entry.Index).Take(count)];
}
