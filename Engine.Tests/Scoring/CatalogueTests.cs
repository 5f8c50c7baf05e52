using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Tests.Scoring;

public class CatalogueTests
{
    public static IEnumerable<object[]> Shapes =>
        from wide in new[] { false, true }
        from single in new[] { false, true }
        from rank in new[] { 0, 1, 31, 33, 1025 }
        select new object[] { wide, single, rank };

    // Small integers make every sum exact and ties common, so the lists must match to the last place.
    [Theory]
    [MemberData(nameof(Shapes))]
    public void Every_vector_width_finds_what_a_stable_sort_finds(bool wide, bool inSingle, int rank)
    {
        var random = new Random(rank);
        double[][] candidates = Integers(101, rank), queries = Integers(7, rank);
        double[] offsets = [.. candidates.Select((_, j) => j % 9 == 4 ? double.NegativeInfinity : random.Next(3))];
        int[] excluded = [0, 15, 16, 64, 100];
        Catalogue.VectorSource source = (j, vector) => candidates[j].CopyTo(vector);
        Catalogue catalogue = inSingle
            ? Catalogue.Pack<float>(candidates.Length, rank, source, wide)
            : Catalogue.Pack<double>(candidates.Length, rank, source, wide);
        int[] counts = [1, 2, 5, 10, 33, 100, 101];
        Shortlist[] shortlists = [.. counts.Select(count => new Shortlist(count, excluded))];

        catalogue.WithOffsets(j => offsets[j]).Search((i, vector) => queries[i].CopyTo(vector), shortlists);

        foreach (var (i, query) in queries.Index())
        {
            var expected = candidates
                .Select((vector, j) => (Score: offsets[j] + vector.Zip(query, (a, b) => a * b).Sum(), j))
                .Where(entry => double.IsFinite(entry.Score) && !excluded.Contains(entry.j))
                .OrderByDescending(entry => entry.Score).Take(counts[i]);
            Assert.Equal(expected.Order(), shortlists[i].Kept.ToArray().Order());
        }

        double[][] Integers(int count, int length) => [.. Enumerable.Range(0, count)
            .Select(_ => Enumerable.Range(0, length).Select(_ => (double)random.Next(-2, 3)).ToArray())];
    }
}
