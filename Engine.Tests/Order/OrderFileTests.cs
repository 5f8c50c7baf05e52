using GpuSaddle.Order;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Order;

public class OrderFileTests
{
    private static readonly Model Kept =
        Model.Load(Path.Combine(Needs.Repository, "Engine.Tests", "Models", "format-3.npz"));

    // The file holds every array that format 3 added, and is never rewritten.
    // The expected numbers were worked out from it in numpy.
    [Fact]
    public void A_model_of_format_3_still_opens_and_answers_the_same()
    {
        Recommendations unseen = Kept.Recommend("u3", 3), all = Kept.Recommend("u3", 3, new() { IncludeSeen = true });

        Assert.Equal(EventOrder.Time, Kept.Order);
        Assert.Equal(["i9", "i4", "i5"], unseen.Ids());
        Assert.Equal(["i9", "i3", "i4"], all.Ids());
        Assert.Equal(1.3737169, unseen[0].Score, 1e-5);
        Assert.Equal(0.5253261, all[1].Score, 1e-5);
        Assert.Equal(1.1876561, Kept.Predict("u3", "i6").Value, 1e-5);
        Assert.NotNull(Kept.Evaluate(MadeUp.Cells(("u3", "i9", 1))).RecentPopularityRanking);
    }

    [Fact]
    public void An_order_that_would_break_a_query_is_refused_despite_good_checksums()
    {
        OrderParts order = Kept.Parts.Order;
        int[] starts = order.Log.Starts, items = order.Log.Items;
        int unseen = Kept.Columns.IndexOf(Kept.Recommend(Kept.Rows.Ids[0])[0].Id);
        OrderParts[] broken =
        [
            order with { Log = order.Log with { Items = [99, .. items[1..]] } },
            order with { Log = order.Log with { Items = [unseen, .. items[1..]] } },
            order with { Log = order.Log with { Starts = [0, int.MaxValue, .. starts[2..]] } },
            order with { Successors = order.Successors with { Indices = [-1, .. order.Successors.Indices[1..]] } },
            order with { Unseen = new([-1, .. order.Unseen.Values[1..]]) },
            order with { WithSeen = new([.. order.WithSeen.Values[..^1], float.NaN]) },
            order with { Trends = new(order.Trends.Counts[..1]) },
        ];

        Assert.All(broken, parts => Assert.Contains("is damaged", Assert.Throws<InputException>(
            () => Model.Load(new MemoryStream(new Model(Kept.Parts with { Order = parts }).Bytes()))).Message));
    }
}
