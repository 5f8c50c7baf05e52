using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Serving;

public class RecommendTests
{
    [Theory]
    [InlineData(0, true, Loss.Squared)]
    [InlineData(1, false, Loss.Logistic)]
    [InlineData(31, true, Loss.Poisson)]
    [InlineData(33, false, Loss.Squared)]
    [InlineData(1024, true, Loss.Squared)]
    public void Single_and_batch_lists_equal_brute_force(int rank, bool inSingle, Loss loss)
    {
        Model model = MadeUp.Random(70, 203, rank, single: inSingle, loss: loss);

        Recommendations[] batch = [.. model.RecommendAll(10)];

        Assert.Equal(model.Rows.Ids, batch.Select(list => list.Id));
        Assert.All(batch, list => Assert.Equal(BruteForce(model, list.Id, 10), list));
        Assert.All(batch, list => Assert.Equal(model.Recommend(list.Id), list));
    }

    [Fact]
    public void Everyone_of_135000_users_is_streamed_and_a_sample_equals_brute_force()
    {
        Model model = MadeUp.Random(135_000, 4_600, 8);
        int users = 0;
        foreach (Recommendations list in model.RecommendAll(10))
        {
            if (users++ % 2_999 == 0)
                Assert.Equal(BruteForce(model, list.Id, 10), list);
        }
        Assert.Equal(135_000, users);
    }

    [Fact]
    public void A_batch_reads_only_a_bounded_way_ahead_and_can_be_cancelled()
    {
        Model model = MadeUp.Random(3, 40, 2);
        using var stop = new CancellationTokenSource();
        int asked = 0;
        var endless = Enumerable.Range(0, int.MaxValue).Select(_ => asked++ % 2 == 0 ? "u1" : "stranger");
        using var lists = model.RecommendMany(endless, cancellationToken: stop.Token).GetEnumerator();

        Assert.True(lists.MoveNext() && !lists.Current.IsFallback && lists.MoveNext() && lists.Current.IsFallback);
        Assert.InRange(asked, 2, 10_000);
        stop.Cancel();
        Assert.Throws<OperationCanceledException>(() => Enumerable.Range(0, 10_000).All(_ => lists.MoveNext()));
    }

    [Fact]
    public void Top_50_of_three_eligible_items_is_those_three_with_ties_in_order()
    {
        Model model = MadeUp.Of([[1]], [[9], [2], [5], [9], [2]], seen: [[0, 3]]);

        Assert.Equal(["i2", "i1", "i4"], model.Recommend("u0", 50).Ids());
        Assert.Equal(["i2", "i1"], model.Recommend("u0", 2).Ids());
        Assert.Equal(
            ["i0", "i3", "i2", "i1", "i4"], model.Recommend("u0", int.MaxValue, new() { IncludeSeen = true }).Ids());
    }

    [Theory]
    [InlineData("u0", new[] { "i4", "i2", "i1" })]
    [InlineData("stranger", new[] { "i0", "i1", "i2", "i4" })]
    public void Allow_deny_and_minimum_count_combine(string user, string[] expected)
    {
        Model model = MadeUp.Of([[1]], [[9], [1], [2], [3], [4], [5], [6]], [9, 8, 7, 6, 5, 4, 9], [[0]]);
        var options =
            new RecommendOptions { Allow = ["i5", "i4", "i3", "i2", "i1", "i0", "x"], Deny = ["i3"], MinCount = 5 };

        Assert.Equal(expected, model.Recommend(user, 10, options).Ids());
        Assert.Equal(expected, model.RecommendMany([user], 10, options).Single().Ids());
        Assert.Empty(model.Recommend(user, 10, new() { Allow = [] }));
    }

    [Fact]
    public void An_unknown_user_gets_the_popular_items_marked_as_such()
    {
        Model model = MadeUp.Of([[1]], [[9], [1], [2], [3]], counts: [1, 7, 20, 7]);

        Recommendations list = model.Recommend("stranger", 3);

        Assert.True(list.IsFallback);
        Assert.Equal([new("i2", 20), new("i1", 7), new ScoredId("i3", 7)], list);
        Assert.False(model.Recommend("u0").IsFallback);
    }

    [Fact]
    public void Bad_requests_are_refused_before_enumeration()
    {
        Model model = MadeUp.Random(3, 3, 1);

        Assert.Throws<InputException>(() => model.Recommend("u0", 0));
        Assert.Throws<InputException>(() => model.RecommendAll(5, new() { Threads = 0 }));
        Assert.Throws<InputException>(() => model.RecommendMany(["u0"], 5, new() { MinCount = -1 }));
        Assert.Contains("'nothing'", Assert.Throws<InputException>(() => model.SimilarItems("nothing")).Message);
    }

    [Fact]
    public void Neighbours_go_by_cosine_and_a_barely_seen_item_does_not_lead()
    {
        double[][] items = [[2, 0], [0.01, 0], [4, 3], [0, 5], [-1, 0], [0, 0]];
        Model model = MadeUp.Of([[1, 0], [0, 1], [3, 4]], items, counts: [50, 1, 10, 99, 30, 12]);

        var similar = model.SimilarItems("i0");

        Assert.Equal(["i2", "i1", "i3", "i5", "i4"], similar.Ids());
        Assert.Equal([0.8, 0.1, 0, 0, -1], similar.Select(entry => Math.Round(entry.Score, 12)));
        Assert.Equal("i0", model.SimilarItems("i1", 1).Single().Id);
        Assert.Equal(["u1", "u0"], model.SimilarUsers("u2").Ids());
    }

    private static IEnumerable<ScoredId> BruteForce(Model model, string user, int count)
    {
        int[] seen = model.Scorer.SeenBy(model.Rows.IndexOf(user)).ToArray();
        return model.Columns.Ids.Where((_, index) => !seen.Contains(index))
            .Select(item => new ScoredId(item, model.Predict(user, item, clip: false).Value))
            .OrderByDescending(entry => entry.Score).Take(count);
    }
}
