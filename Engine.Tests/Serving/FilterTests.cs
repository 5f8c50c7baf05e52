using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Serving;

public class FilterTests
{
    [Theory]
    [InlineData(2, "u1")]
    [InlineData(2, "stranger")]
    [InlineData(40, "u1")]
    [InlineData(40, "stranger")]
    public void A_long_or_short_filter_prepared_or_not_leaves_the_rest_of_the_whole_list(int allowEvery, string user)
    {
        Model model = MadeUp.Random(3, 2000, 5), other = MadeUp.Random(3, 70, 1);
        string[] allow = [.. model.Columns.Ids.Where((_, j) => j % allowEvery == 0).Reverse(), "i0", "unknown"];
        string[] deny = [.. model.Columns.Ids.Where((_, j) => j % 3 == 0)];
        ScoredId[] expected = [.. model.Recommend(user, 2000).Where(item => allow.Contains(item.Id)
            && !deny.Contains(item.Id) && model.Columns.Counts[model.Columns.IndexOf(item.Id)] >= 8).Take(12)];

        foreach (FactorTable side in new[] { null, model.Columns, other.Columns })
        {
            var options = new RecommendOptions
            {
                Allow = side?.Prepare(allow) ?? (IReadOnlyCollection<string>)allow,
                Deny = side?.Prepare(deny) ?? (IReadOnlyCollection<string>)deny,
                MinCount = 8,
            };
            Assert.Equal(expected, model.Recommend(user, 12, options));
            Assert.Equal(expected, model.RecommendMany([user], 12, options).Single());
        }
    }

    [Fact]
    public void A_request_allocates_by_its_filter_and_not_by_the_catalogue()
    {
        Model model = MadeUp.Random(2, 200_000, 2);
        string[] fifty = [.. model.Columns.Ids.Where((_, j) => j % 4000 == 0)];
        IdSet half = model.Columns.Prepare(model.Columns.Ids.Where((_, j) => j % 2 == 0));
        RecommendOptions[] filters =
        [
            new() { Deny = fifty }, new() { Allow = fifty }, new() { MinCount = 9 },
            new() { Allow = half, Deny = fifty },
        ];

        Assert.All(filters, filter =>
        {
            model.Recommend("u0", 10, filter);
            long before = GC.GetAllocatedBytesForCurrentThread();
            model.Recommend("u1", 10, filter);
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1, 10_000);
        });
    }

    [Fact]
    public void Similar_items_take_the_filters_and_fall_back_for_an_unknown_item()
    {
        Model model = MadeUp.Random(3, 50, 4);
        var options = new RecommendOptions { Deny = ["i3", "i4"], MinCount = 6 };

        Recommendations[] all = [.. model.RecommendSimilarAll(5, options)];
        Recommendations unknown = model.RecommendSimilar("nothing", 5, options);

        Assert.Equal(model.Columns.Ids, all.Select(list => list.Id));
        Assert.All(all, list => Assert.Equal(list, model.RecommendSimilar(list.Id, 5, options)));
        Assert.All(all, list => Assert.Equal(list, model.SimilarItems(list.Id, 50).Where(item =>
            item.Id is not ("i3" or "i4") && model.Columns.Counts[model.Columns.IndexOf(item.Id)] >= 6).Take(5)));
        Assert.True(unknown.IsFallback && !all[0].IsFallback);
        Assert.Equal(model.Recommend("stranger", 5, options), unknown);
        Assert.Contains("i7", model.RecommendSimilar("i7", 50, new() { IncludeSeen = true }).Ids());
    }

    [Fact]
    public void A_users_seen_items_can_be_read_if_the_model_holds_them()
    {
        Model model = MadeUp.Of([[1], [2]], [[9], [2], [5], [9]], seen: [[0, 3], [1]]);

        Assert.Equal(["i0", "i3"], model.SeenItems("u0"));
        Assert.Empty(model.SeenItems("stranger"));
        Assert.Throws<InputException>(() => MadeUp.Of([[1]], [[9]]).SeenItems("u0"));
    }
}
