using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Serving;

/// <summary>Every kind of pruned list beside a full sort of scores that are worked out one by one.</summary>
public class ExactListTests
{
    private const int Users = 4, Items = 3300;

    public static TheoryData<int> Seeds => [.. Enumerable.Range(0, 24)];

    [Theory]
    [MemberData(nameof(Seeds))]
    public void Every_list_is_the_top_of_a_full_sort(int seed)
    {
        var random = new Random(seed);
        Model model = Awkward(random, single: seed % 4 > 0, biases: seed % 3 == 1, blended: seed % 3 == 2);
        string[] items = [.. model.Columns.Ids];
        FoldedIn[] visitors = [model.FoldInUser([("i5", 1), ("i900", 1)]), model.ExtendUser("u1", [("i7", 1)])];
        string[][] baskets = [["i5", "i900"], [.. model.SeenItems("u1"), "i7"]];
        double[][] known = [.. model.Rows.Ids.Select(user => Scores(item => model.Predict(user, item).Value))];
        double[][] folded = [.. visitors.Select(visitor => Scores(item => visitor.Predict(item).Value))];
        double[][] similar = [.. Enumerable.Range(1, 3).Select(item => Similarities(model, item))];

        for (int round = 0; round < 5; round++)
        {
            int count = random.GetItems([1, 10, 10, 70, Items], 1)[0], groupCount = random.Next(2) == 0 ? 3 : 40;
            HashSet<string>? allow = Some(random.GetItems([0, 0, 0.02, 0.5], 1)[0]), deny = Some(0.1 * random.Next(2));
            var groups = items.Where((_, j) => round % 2 == 0 || j % 50 > 0)
                .ToDictionary(item => item, _ => $"g{random.Next(groupCount)}");
            int? most = round < 2 ? random.Next(1, 4) : null;
            var options = new RecommendOptions
            {
                Allow = allow,
                Deny = deny,
                MinCount = 12 * random.Next(2),
                IncludeSeen = random.Next(3) == 0,
                Groups = most is null ? null : model.Columns.PrepareGroups(groups.Select(one => (one.Key, one.Value))),
                MaxPerGroup = most,
            };

            foreach (var (user, list) in model.RecommendAll(count, options).Index())
            {
                Check(list, known[user], model.SeenItems(list.Id));
                Assert.Equal(list, model.Recommend(list.Id, count, options));
            }
            foreach (var (i, visitor) in visitors.Index())
                Check(visitor.Recommend(count, options), folded[i], baskets[i]);
            foreach (var (i, scores) in similar.Index())
                Check(model.RecommendSimilar($"i{i + 1}", count, options), scores, [$"i{i + 1}"], clamps: true);
            Check(model.FoldInUser([]).Recommend(count, options), [.. model.Columns.Counts.ToArray()], []);

            void Check(Recommendations list, double[] scores, IReadOnlyList<string> seen, bool clamps = false)
            {
                Dictionary<string, int> taken = [];
                bool HasRoom(string item) => most is null || !groups.TryGetValue(item, out string? group)
                    || (taken[group] = taken.GetValueOrDefault(group) + 1) <= most;
                var expected = Enumerable.Range(0, Items).OrderByDescending(j => scores[j])
                    .Where(j => model.Columns.Counts[j] >= Math.Max(1, options.MinCount))
                    .Select(j => new ScoredId(items[j], clamps ? Math.Clamp(scores[j], -1, 1) : scores[j]))
                    .Where(item => allow?.Contains(item.Id) != false && deny?.Contains(item.Id) != true)
                    .Where(item => (options.IncludeSeen || !seen.Contains(item.Id)) && HasRoom(item.Id));
                Assert.Equal(expected.Take(count).ToArray(), list.ToArray());
            }
        }

        double[] Scores(Func<string, double> score) => [.. items.Select(score)];

        HashSet<string>? Some(double share) => share == 0 ? null : [.. items.Where(_ => random.NextDouble() < share)];
    }

    [Fact]
    public void Groups_need_a_limit_and_an_item_has_one_group()
    {
        Model model = MadeUp.Of([[1]], [[4], [3], [2], [1]]), other = MadeUp.Of([[1]], [[1], [2], [3]]);
        IdGroups groups = model.Columns.PrepareGroups([("i0", "a"), ("i1", "a"), ("i1", "a"), ("i2", ""), ("x", "b")]);
        var options = new RecommendOptions { Groups = groups, MaxPerGroup = 1 };

        Assert.Equal(["i0", "i2", "i3"], model.Recommend("u0", 9, options).Ids());
        Assert.Equal(["i2", "i1"], other.Recommend("u0", 9, options).Ids());
        Assert.All(
            [options with { Groups = null }, options with { MaxPerGroup = null }, options with { MaxPerGroup = 0 }],
            wrong => Assert.Throws<InputException>(() => model.Recommend("u0", 9, wrong)));
        Assert.Contains(
            "two groups",
            Assert.Throws<InputException>(() => model.Columns.PrepareGroups([("i0", "a"), ("i0", "b")])).Message);
    }

    [Fact]
    public void A_prepared_model_builds_nothing_for_its_first_requests_and_a_session_is_small()
    {
        Model model = Awkward(new(1), single: true, biases: false, blended: true, rank: 32);
        Action[] requests =
        [
            () => model.Recommend("u2"), () => model.SimilarItems("i9"), () => model.Recommend("stranger"),
            () => model.FoldInUser([("i5", 1), ("i6", 1), ("i7", 2), ("i8", 1), ("i9", 1)]).Recommend(),
        ];

        model.Prepare();

        Assert.All(requests, request =>
        {
            long before = GC.GetAllocatedBytesForCurrentThread();
            request();
            Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 1, 20_000);
        });
    }

    private static double[] Similarities(Model model, int item)
    {
        FactorTable side = model.Columns;
        double[] own = Direction(item, 1 - model.Blend), added = new double[Items];
        WeightedList neighbours = model.Parts.Blend?.Table[item] ?? default;
        for (int place = 0; place < neighbours.Count; place++)
            added[neighbours[place].Index] = (float)(model.Blend / neighbours[0].Weight) * neighbours[place].Weight;
        return [.. added.Select((addition, j) => addition + Direction(j, Math.Min(1, side.Counts[j] / 10.0))
            .Zip(own, (x, y) => (side.Precision == Precision.Single ? (float)x : x) * y).Sum())];

        double[] Direction(int j, double length)
        {
            double[] vector = side.Vector(j);
            double norm = Math.Sqrt(vector.Sum(x => x * x));
            return [.. vector.Select(x => norm > 0 ? x * length / norm : 0)];
        }
    }

    /// <summary>
    /// The items lie in clusters, at lengths far apart. Some are zero, some are copies, some are within a rounding of
    /// another, and some have no entries. User 0 has no factors, and user 3 scores most items below zero.
    /// </summary>
    private static Model Awkward(Random random, bool single, bool biases, bool blended, int? rank = null)
    {
        int width = rank ?? random.GetItems([1, 3, 8, 19], 1)[0];
        ModelParts parts = MadeUp.Random(
            Users, Items, width, random.Next(), single, biases, blended ? Loss.Implicit : Loss.Squared).Parts;
        double[][] centres = [.. Enumerable.Range(0, 12).Select(_ => Vector(k => random.NextDouble() - 0.2))];
        List<double[]> items = [];
        List<double> offsets = [];
        for (int j = 0; j < Items; j++)
        {
            double length = Math.Exp(3 * random.NextDouble()) / 20;
            int kind = j < 2 ? 9 : j == 2 ? 0 : random.Next(10), twin = random.Next(j);
            double[] centre = centres[random.Next(centres.Length)];
            items.Add(kind switch
            {
                0 => new double[width],
                1 or 2 => items[twin],
                3 or 4 => Vector(k => items[twin][k] * (1 + (2e-7 * (random.NextDouble() - 0.5)))),
                _ => Vector(k => length * (centre[k] + (0.1 * random.NextDouble()))),
            });
            offsets.Add(kind is > 0 and < 5 ? offsets[twin] : random.NextDouble() - 0.7);
        }

        double[][] users =
        [
            new double[width], Vector(_ => random.NextDouble() - 0.5), Vector(k => 9 * centres[0][k]), Vector(_ => -1),
        ];
        int[] neighbours = [.. Enumerable.Range(0, Items)
            .SelectMany(_ => Enumerable.Range(random.Next(100), 8).Select(place => place * 30))];
        var table = new WeightedLists(
            [.. Enumerable.Range(0, Items + 1).Select(j => 8 * j)], neighbours,
            [.. neighbours.Select((_, place) => (7 - (place % 8)) / 2 / 8f)]);
        return new(parts with
        {
            Range = null,
            Rows = parts.Rows with { Factors = Numbers(users.SelectMany(row => row)) },
            Columns = parts.Columns with
            {
                Factors = Numbers(items.SelectMany(row => row)),
                Biases = biases ? Numbers(offsets) : null,
                Counts = [.. parts.Columns.Counts.Select((count, j) => j % 97 == 96 ? 0 : count)],
            },
            SeenValues = new(new([1f]), new([1f])),
            Blend = blended ? new(new(8, 0.5, 0.5, 0.5), table, null, rank is null && width == 1 ? 1 : 0.5, 2) : null,
        });

        double[] Vector(Func<int, double> component) => [.. Enumerable.Range(0, width).Select(component)];

        Reals Numbers(IEnumerable<double> all) =>
            single ? new(all.Select(x => (float)x).ToArray()) : new(all.ToArray());
    }
}
