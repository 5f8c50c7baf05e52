using GpuSaddle.Data;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Serving;

/// <summary>Users and items that have changed since the fit.</summary>
public class ExtendTests
{
    private static readonly FeatureTable Ages = Table("u", 120), Kinds = Table("i", 60);

    private static readonly (string Row, string Column, double Value)[] Ratings =
    [
        .. from i in Enumerable.Range(0, 120)
           from j in Enumerable.Range(0, 50)
           let hash = ((i * 7919) + (j * j * 31) + (i * j * 17)) % 101
           where hash % 7 == 0
           select ($"u{i}", $"i{j}", 3 + (0.5 * ((i % 3) - 1)) + ((i % 3) - 1) * ((j % 3) - 1) + (hash / 200.0)),
    ];

    private static readonly Lazy<Model> Featured = new(() => MatrixCompletion.Fit(
        MadeUp.Cells(Ratings), new() { Rank = 3, Threads = 1, UserFeatures = Ages, ItemFeatures = Kinds }).Model);

    [Theory]
    [InlineData(Loss.Squared)]
    [InlineData(Loss.Implicit)]
    public void A_known_user_with_new_events_is_the_fold_in_of_both(Loss loss)
    {
        Observations data = MadeUp.Cells(Ratings);
        Model model = new(MadeUp.Random(120, 60, 3, biases: loss == Loss.Squared, loss: loss).Parts with
        {
            Seen = data.Pattern with { Columns = 60 },
            SeenValues = GpuSaddle.Models.SeenValues.Of(data, Team.Solo),
        });
        (string, double)[] before = [.. model.SeenItems("u0").Select((item, e) => (item, data.Values[e]))];
        (string, double)[] events = [("i59", 2), (before[0].Item1, 1), ("unknown", 1)];

        FoldedIn extended = model.ExtendUser("u0", events);

        Assert.Equal(model.FoldInUser([.. before, .. events]).Recommend(60), extended.Recommend(60));
        Assert.Equal((before.Length + 1, 1), (extended.KnownCount, extended.UnknownCount));
        Assert.Equal(model.FoldInUser(events).Recommend(), model.ExtendUser("stranger", events).Recommend());
        Assert.Equal(
            extended.Recommend(),
            model.ExtendUsers(MadeUp.Cells(events.Select(one => ("u0", one.Item1, one.Item2)))).Single().Recommend());
        Assert.Throws<InputException>(() => MadeUp.Random(2, 9, 2).ExtendUser("u0", events));
    }

    [Fact]
    public void A_known_user_keeps_what_their_features_gave()
    {
        Model model = Featured.Value;
        var all = MadeUp.Cells([.. Ratings.Where(cell => cell.Row == "u2"), ("u2", "i51", 5)]);
        FoldedIn with = model.FoldInUsers(all, Ages).First(), without = model.FoldInUsers(all).Single();

        FoldedIn extended = model.ExtendUser("u2", [("i51", 5)]);

        double Distance(FoldedIn other) => model.Columns.Ids
            .Max(item => Math.Abs(extended.Predict(item, clip: false).Value - other.Predict(item, clip: false).Value));
        Assert.InRange(Distance(with), 0, Distance(without) / 10);
    }

    [Fact]
    public void New_items_are_listed_with_the_scores_of_their_fold_in()
    {
        Model model = Featured.Value;
        FeatureTable table = FeatureTable.From([("new", "kind", "k2"), ("i55", "kind", "k0"), ("odd", "kind", "k9")]);

        Model grown = model.WithNewItems(table, out IReadOnlyList<string> warnings);

        Assert.Equal(
            model.FoldInItems(null, table).First().Predict("u2", clip: false).Value,
            grown.Recommend("u2", 99).Single(item => item.Id == "new").Score, 1e-5);
        Assert.Equal(model.Recommend("u2", 99), grown.Recommend("u2", 99).Where(item => item.Id[0] == 'i'));
        Assert.Equal(2, int.Parse(grown.SimilarItems("new", 1)[0].Id[1..], null) % 3);
        Assert.Contains("k9", Assert.Single(warnings));
        Assert.Throws<InputException>(() => MadeUp.Random(2, 9, 2).WithNewItems(table, out _));
    }

    private static FeatureTable Table(string prefix, int count) =>
        FeatureTable.From(Enumerable.Range(0, count).Select(id => (prefix + id, "kind", (object?)$"k{id % 3}")));
}
