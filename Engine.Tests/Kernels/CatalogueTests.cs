using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Tests.Kernels;

public class CatalogueTests
{
    public static IEnumerable<object[]> Shapes =>
        from wide in new[] { false, true }
        from single in new[] { false, true }
        from rank in new[] { 0, 1, 31, 33, 1025 }
        select new object[] { wide, single, rank };

    // Small integers make every sum exact, so many scores lie on the threshold itself.
    [Theory]
    [MemberData(nameof(Shapes))]
    public void Every_vector_width_offers_just_the_items_that_reach_the_threshold(bool wide, bool inSingle, int rank)
    {
        var random = new Random(rank);
        double[][] items = Integers(rank > 100 ? 101 : 2101), queries = Integers(7);
        double[] biases = [.. items.Select((_, j) => j % 9 == 4 ? double.NegativeInfinity : random.Next(3))];
        double[][] scores = [.. queries.Select(query => items
            .Select((vector, j) => biases[j] + vector.Zip(query, (a, b) => a * b).Sum()).ToArray())];
        int[] places = [0, 1, 4, 9, 32, 60, 80];
        FixedSearch[] searches =
            [.. queries.Select((query, i) => new FixedSearch(query, scores[i].OrderDescending().ElementAt(places[i])))];

        var scored = new ScoredItems(items.Length, rank, (j, vector) => items[j].CopyTo(vector), j => biases[j]);
        (inSingle ? Catalogues.Of<float>(scored, wide) : Catalogues.Of<double>(scored, wide)).Search(searches);

        foreach (var (i, search) in searches.Index())
        {
            // At the greatest rank the allowance for round-off in single precision exceeds one.
            double allowance = inSingle && rank > 100 ? 2 : 0;
            Assert.Distinct(search.Offered);
            Assert.Empty(Enumerable.Range(0, items.Length).Where(j => scores[i][j] >= search.Threshold)
                .Except(search.Offered));
            Assert.All(search.Offered, j => Assert.True(scores[i][j] >= search.Threshold - allowance));
        }

        double[][] Integers(int count) => [.. Enumerable.Range(0, count)
            .Select(_ => Enumerable.Range(0, rank).Select(_ => (double)random.Next(-2, 3)).ToArray())];
    }

    [Fact]
    public void Items_too_short_to_reach_the_threshold_are_read_only_for_their_length()
    {
        int[] reads = new int[20_000];
        var items = new ScoredItems(reads.Length, 1, (j, vector) => (vector[0], _) = (j, reads[j]++), _ => 0);
        var search = new FixedSearch([1], 19_998);

        Catalogues.Of<float>(items).Search([search]);

        Assert.Equal([19_998, 19_999], search.Offered.Order());
        Assert.All(reads[..18_000], count => Assert.Equal(1, count));
    }

    private sealed class FixedSearch(double[] factors, double threshold) : ISearch
    {
        public List<int> Offered { get; } = [];

        public ReadOnlySpan<double> Factors => factors;

        public double Threshold => threshold;

        public double Ceiling => double.PositiveInfinity;

        public void Offer(int index) => Offered.Add(index);
    }
}
