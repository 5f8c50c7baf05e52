using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;
using GpuSaddle.Serving;

namespace GpuSaddle.Tests.Order;

/// <summary>Each signal alone, and all together, against the formulas worked out from the raw events.</summary>
public class SignalTests
{
    private const int Items = 40;
    private static readonly double[] Rates = [0, 0.65, 0.92, 1];

    // Times are rounded to four days, which makes baskets.
    private static readonly Observation[] Log = [.. Events.Shop(60, 0.3, 0.2, 0.2, Items)
        .Select(one => Events.At(one.Row, one.Column, one.Time.Value.DayOfYear / 4)).Distinct()];

    private static readonly Model Fitted = MatrixCompletion.Fit(Observations.FromEvents(Log), new()
    {
        Loss = Loss.Implicit,
        Rank = 3,
        Lambda = 2,
        Neighbours = 10,
        Blend = 0.5,
        PopularityDiscount = 0.3,
        ActivityDiscount = 1,
        Order = EventOrder.Time,
        Precision = Precision.Double,
        Threads = 1,
    }).Model;

    private static readonly Dictionary<string, string[][]> Baskets = Log.GroupBy(one => one.Row).ToDictionary(
        user => user.Key,
        user => user.GroupBy(one => one.Time).Select(step => step.Select(one => one.Column).ToArray()).ToArray());

    private static readonly Dictionary<string, int> Counts = Log.CountBy(one => one.Column).ToDictionary();
    private static readonly Dictionary<(string, string), double> Forwards = Pairs(1), Backwards = Pairs(-1);
    private static readonly Dictionary<string, double>[] Decayed = [.. new[] { 0, 16, 64, 256 }.Select(DecayedCounts)];

    public static TheoryData<string> Terms => [.. Enum.GetNames<Term>().SkipLast(1), "All"];

    [Theory]
    [MemberData(nameof(Terms))]
    public void Lists_predictions_and_explanations_follow_the_formulas(string name)
    {
        var random = new Random(1);
        float[] weights = [.. Enumerable.Range(0, OrderWeights.Count).Select(k => (Term)(k / 4) switch
        {
            Term.Trend => name == "All" ? random.NextSingle() - 0.5f : 0,
            Term.Factors when k > 0 => 0,
            var term => name == "All" || name == $"{term}" ? 0.1f + random.NextSingle() : 0,
        })];
        Model model = With(new(weights));

        foreach (string user in Fitted.Rows.Ids.Take(3))
        {
            var expected = Counts.Keys.ToDictionary(item => item, item => Score(user, item, weights));
            Recommendations all = model.Recommend(user, Items, new() { IncludeSeen = true });

            Assert.Equal(Counts.Count, all.Count);
            Assert.All(all, item => Assert.Equal(expected[item.Id], item.Score, 1e-3));
            Assert.All(all, item => Assert.Equal(item.Score, model.Predict(user, item.Id).Value, 1e-9));
            Assert.Equal(all.ExceptBy(model.SeenItems(user), item => item.Id).Take(3), model.Recommend(user, 3));
            if (name is "All" or "Factors")
                continue;
            Explanation best = all.Explain(Items)[0];
            Assert.Equal(name.EndsWith("cessors", StringComparison.Ordinal) ? "Transitions" : name, $"{best.Signal}");
            if (name != "Recency")
                Assert.Equal(name == "Popularity" ? 0 : best.Score, best.Because.Sum(reason => reason.Share), 1e-6);
        }
    }

    [Fact]
    public void The_terms_that_choose_the_weights_add_up_to_the_score()
    {
        var random = new Random(2);
        OrderWeights weights = new([.. Enumerable.Range(0, OrderWeights.Count).Select(_ => random.NextSingle() / 2)]);
        Model model = With(weights);
        Query user = model.Scorer.QueryOf("", 0);
        int[] candidates = [.. Enumerable.Range(5, 30)];

        float[] terms = model.Scorer.OrderSignals.Measure(user, candidates, new byte[Items]);

        foreach (var (place, item) in candidates.Index())
        {
            double[] parts = [.. weights.Values.Select((w, k) => (double)w * terms[(k * Example.Candidates) + place])];
            double score = parts[..OrderWeights.Summed].Sum() * Math.Exp(parts[OrderWeights.Summed..].Sum());
            Assert.Equal(model.Scorer.Score(user, item), score, 1e-4 * (1 + Math.Abs(score)));
        }
    }

    [Fact]
    public void A_pruned_list_is_the_start_of_all_the_predictions_in_order()
    {
        Observation[] log = Events.Shop(500, 0.3, 0.1, 0.1, items: 3000);
        Model model = MatrixCompletion.Fit(Observations.FromEvents(log), Events.Quick(EventOrder.Time)).Model;

        Assert.True(model.Columns.Count > 2048);
        foreach (string user in model.Rows.Ids.Take(4))
        {
            IEnumerable<double> scores = model.Columns.Ids.Except(model.SeenItems(user))
                .Select(item => model.Predict(user, item).Value).OrderDescending().Take(10);
            Assert.Equal(scores, model.Recommend(user).Select(item => item.Score), (a, b) => Math.Abs(a - b) < 1e-9);
        }
    }

    private static Model With(OrderWeights weights) =>
        new(Fitted.Parts with { Order = Fitted.Parts.Order with { Unseen = weights, WithSeen = weights } });

    private static double Score(string user, string item, float[] weights)
    {
        double Sum(Term term, Func<int, double> of) =>
            Enumerable.Range(0, 4).Sum(k => weights[((int)term * 4) + k] is not 0 and var weight ? weight * of(k) : 0);
        double Through(Term term, Func<string, double> from) => Sum(term, k =>
        {
            (string Item, double Weight)[] events = [.. Enumerable.Reverse(Baskets[user])
                .SelectMany((basket, back) => basket.Select(one => (one, Math.Pow(Rates[k], back))))];
            double total = term == Term.Repeats
                ? Enumerable.Range(0, Baskets[user].Length).Sum(back => Math.Pow(Rates[k], back))
                : events.Sum(one => one.Weight);
            return events.Sum(one => one.Weight * from(one.Item)) / Math.Sqrt(total);
        });

        int l = Fitted.Columns.IndexOf(item);
        Blend blend = Fitted.Parts.Blend;
        OrderParts order = Fitted.Parts.Order;
        List<int> latest = [.. Enumerable.Reverse(order.Log[Fitted.Rows.IndexOf(user)].Items.ToArray()).Distinct()];

        // The k-th latest of ten items gives only the best 100 / (k + 1) of its list.
        int Given(WeightedLists table, string own)
        {
            int j = Fitted.Columns.IndexOf(own), k = latest.IndexOf(j) + 1;
            Assert.Equal(table[j].Weights.ToArray().OrderDescending(), table[j].Weights.ToArray());
            return k <= 10 && table[j].Indices.ToArray().Take(100 / (k + 1)).Contains(l) ? 1 : 0;
        }

        double sum = (weights[0] * Fitted.Columns.Dot(l, Fitted.Rows.Vector(Fitted.Rows.IndexOf(user))))
            + Through(Term.Recency, own => Fitted.Columns.Dot(l, Fitted.FoldInUser([(own, 1)]).Factors))
            + Through(Term.Neighbours, own => blend.Scale * WeightIn(blend.Table[Fitted.Columns.IndexOf(own)], l))
            + Through(Term.Successors, own => Given(order.Successors, own) * Forwards.GetValueOrDefault((own, item)))
            + Through(Term.Predecessors, own =>
                Given(order.Predecessors, own) * Backwards.GetValueOrDefault((own, item)))
            + Through(Term.Repeats, own => own == item ? 1 : 0)
            + Sum(Term.Popularity, k => Decayed[k][item] / Math.Max(1, Decayed[k].Values.Max()));
        return sum * Math.Exp(Sum(Term.Trend, k => k == 0
            ? Math.Log(Counts[item] + 3) - Log.Average(one => Math.Log(Counts[one.Column] + 3))
            : Math.Log((Decayed[k][item] + 3) / ((Decayed[k].Values.Sum() * Counts[item] / Log.Length) + 3))));
    }

    private static double WeightIn(WeightedList list, int item) =>
        list.Indices.Span.IndexOf(item) is >= 0 and int place ? list[place].Weight : 0;

    private static Dictionary<(string, string), double> Pairs(int direction)
    {
        Dictionary<(string From, string To), double> sums = (
            from steps in Baskets.Values
            from first in Enumerable.Range(0, steps.Length)
            from gap in Enumerable.Range(1, 10)
            let other = steps.ElementAtOrDefault(first + (direction * gap)) ?? []
            from j in steps[first]
            from l in other
            where l != j
            select (Pair: (j, l), Weight: Math.Pow(0.8, gap - 1) / Math.Sqrt(steps[first].Length * other.Length)
                * Math.Pow(Counts[j], -0.5) * Math.Pow(Counts[l], -0.2)))
            .AggregateBy(one => one.Pair, 0.0, (sum, one) => sum + one.Weight).ToDictionary();
        double best = sums.GroupBy(pair => pair.Key.From).Sum(row => Counts[row.Key] * row.Max(pair => pair.Value));
        return sums.ToDictionary(pair => pair.Key, pair => pair.Value * Log.Length / best);
    }

    private static Dictionary<string, double> DecayedCounts(int halvings) => Log.AggregateBy(
        one => one.Column, 0.0,
        (sum, one) => sum + Math.Pow(0.5, halvings * (double)Log.Count(other => other.Time > one.Time) / Log.Length))
        .ToDictionary();
}
