using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Fitting;
using GpuSaddle.Tests.Models;
using GpuSaddle.Tests.Neighbours;

namespace GpuSaddle.Tests.Serving;

/// <summary>Explanations against a dense computation of each item's share, and the shares against the score.</summary>
public class ExplainTests
{
    private static readonly RecommendOptions Everything = new() { IncludeSeen = true };

    [Theory]
    [InlineData(Loss.Squared, 2, new[] { 4, -1, 0.5, 2, 3 })]
    [InlineData(Loss.Huber, 1, new[] { 9, -7, 0.5, 1, 0 })]
    [InlineData(Loss.Logistic, 1, new[] { 1, 0, 1, 0.25, 1 })]
    [InlineData(Loss.Poisson, 1, new[] { 7.0, 0, 1, 2, 30 })]
    [InlineData(Loss.Implicit, 1, new[] { 1.0, 0, 12, 1, 3 })]
    public void A_new_users_shares_are_the_dense_ones_and_add_up_to_the_score(Loss loss, int seed, double[] values)
    {
        Model model = MadeUp.Random(5, 40, 3, seed, single: false, biases: loss != Loss.Implicit, loss);
        Observation[] history = [.. values.Select((value, e) => new Observation("new", $"i{7 * e}", value, 0.5 + e))];

        FoldedIn user = model.FoldInUsers(Observations.From(history)).Single();

        double Score(int l) => model.Offset + user.Bias + model.Columns.Bias(l) + model.Columns.Dot(l, user.Factors);
        var dense = new DenseShares(model, history, Score);
        AssertShares(model, user.Recommend(40, Everything), history, dense.Of, 1e-9);
        Assert.All(Enumerable.Range(0, 40), l => Assert.Equal(Score(l), Total(model, dense, l), 1e-6));
    }

    [Fact]
    public void Ratings_under_the_learned_prior_and_its_pattern_are_explained_after_a_reload()
    {
        // People rate mostly what they like, so the pattern tells of their taste.
        Observation[] cells = [.. Ratings.Planted(rows: 150, columns: 80, rank: 2, density: 0.5)
            .Where((cell, place) => cell.Value > 3.6 || place % 6 == 0)];
        Model fitted = Observations.From(cells).Fit(Ratings.Options with { Rank = 3, Tolerance = 1e-6 }).Model;
        Model model = Model.Load(new MemoryStream(fitted.Bytes()));

        Assert.NotNull(model.Parts.Columns.Prior.Features.Pattern);
        foreach (string user in model.Rows.Ids.Take(5))
        {
            Observation[] history = Array.FindAll(cells, cell => cell.Row == user);
            var dense = new DenseShares(model, history, _ => 0);
            FoldedIn again = model.FoldInUsers(Observations.From(history)).Single();
            AssertShares(model, model.Recommend(user, 80, Everything), history, dense.Of, 1e-9);
            AssertShares(model, again.Recommend(80, Everything), history, dense.Of, 1e-9);
            foreach (var (l, item) in model.Columns.Ids.Index())
            {
                Assert.Equal(again.Predict(item, clip: false).Value, Total(model, dense, l), 1e-9);
                Assert.Equal(model.Predict(user, item, clip: false).Value, Total(model, dense, l), 0.01);
            }
        }
    }

    [Fact]
    public void A_blend_adds_each_clicks_neighbours_to_its_part_of_the_factors()
    {
        const double Share = 0.4, Scale = 0.7;
        var walk = new Walk(Neighbours: 6, SourcePower: 0.6, UserPower: 0.5, TargetPower: 0.3);
        double[][] x = DenseWalk.RandomClicks(25, 60, density: 0.1), s = DenseWalk.Table(x, walk);
        Observations all = DenseWalk.Observe(x), data = all.Subset(entry => all.Values[entry] > 0);
        WeightedLists table = WalkTable.Build(walk, data, Team.Solo, threads: 1).Table;
        var model = new Model(MadeUp.Random(25, 60, 3, biases: false, loss: Loss.Implicit).Parts with
        {
            Seen = data.Pattern,
            SeenValues = SeenValues.Of(data, Team.Solo),
            Blend = new(walk, table, Clicks.Histories(data).Weights, Share, Scale),
        });

        foreach (int i in Enumerable.Range(0, 25).Where(i => x[i].Any(weight => weight > 0)))
        {
            Observation[] history =
                [.. Entry.InRow(data, i).Select(at => new Observation("new", $"i{at.Column}", at.Value, at.Weight))];
            var dense = new DenseShares(model, history, _ => 0);
            double ShareOf(int j, int l) => ((1 - Share) * dense.Of(j, l)) + (Share * Scale * x[i][j] * s[j][l]);
            Recommendations folded = model.FoldInUsers(Observations.From(history)).Single().Recommend(60);
            AssertShares(model, model.Recommend($"u{i}", 60), history, ShareOf, 1e-6);
            AssertShares(model, folded, history, ShareOf, 1e-6);
            Assert.All(folded.Ranked, entry =>
                Assert.Equal(entry.Score, Enumerable.Range(0, 60).Sum(j => ShareOf(j, entry.Index)), 1e-6));
        }
        Assert.Contains("new item", Refusal(() => model.FoldInItem([("u1", 1)]).Recommend().Explain()));
    }

    [Fact]
    public void What_cannot_be_explained_is_refused_with_its_reason()
    {
        Model withoutValues = MadeUp.Random(3, 30, 2), withoutSeen = new(withoutValues.Parts with { Seen = null });

        Assert.False(withoutValues.CanExplain || withoutSeen.CanExplain);
        Assert.Contains("training values", Refusal(() => withoutValues.Recommend("u0").Explain()));
        Assert.Contains("KeepSeenItems", Refusal(() => withoutSeen.Recommend("u0").Explain()));
        Assert.Contains("similar items", Refusal(() => withoutSeen.RecommendSimilar("i0").Explain()));
        Assert.Contains("at least 1", Refusal(() => withoutSeen.FoldInUser([("i1", 2)]).Recommend().Explain(0)));
        Assert.NotEmpty(withoutSeen.FoldInUser([("i1", 2)]).Recommend().Explain()[0].Because);
        Assert.All(withoutSeen.Recommend("stranger").Explain(), item => Assert.Empty(item.Because));
    }

    [Fact]
    public void Values_that_are_all_alike_are_kept_once_and_the_wrong_number_of_them_is_damage()
    {
        SeenValues clicks = SeenValues.Of(MadeUp.Cells(("a", "x", 1), ("a", "y", 1), ("b", "x", 1)), Team.Solo);
        ModelParts parts = MadeUp.Random(3, 30, 2).Parts;
        var damaged = new Model(parts with { SeenValues = clicks with { Values = new([1f, 2f]) } });

        Assert.Equal((1, 1, (1.0, 1.0)), (clicks.Values.Length, clicks.Weights.Length, clicks[2]));
        Assert.Contains("seen_values", Refusal(() => Model.Load(new MemoryStream(damaged.Bytes()))));
    }

    private static string Refusal(Func<object> call) => Assert.Throws<InputException>(call).Message;

    private static double Total(Model model, DenseShares dense, int item) =>
        dense.Rest(item) + Enumerable.Range(0, model.Columns.Count).Sum(source => dense.Of(source, item));

    private static void AssertShares(
        Model model, Recommendations list, Observation[] history, Func<int, int, double> share, double close)
    {
        IReadOnlyList<Explanation> all = list.Explain(int.MaxValue), best = list.Explain(2);
        Assert.Equal(list, all.Select(item => new ScoredId(item.Id, item.Score)));
        Assert.Equal(all.SelectMany(item => item.Because.Take(2)), best.SelectMany(item => item.Because));
        foreach (Explanation item in all)
        {
            int l = model.Columns.IndexOf(item.Id);
            double Share(Observation entry) => share(model.Columns.IndexOf(entry.Column), l);
            Observation[] expected = [.. history.Where(entry => Share(entry) > 0).OrderByDescending(Share)];
            Assert.Equal(expected.Select(at => (at.Column, at.Value)), item.Because.Select(at => (at.Id, at.Value)));
            Assert.All(expected.Zip(item.Because), pair => Assert.Equal(Share(pair.First), pair.Second.Share, close));
        }
    }
}
