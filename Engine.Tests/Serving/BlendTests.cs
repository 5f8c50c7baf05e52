using System.Globalization;
using System.IO.Compression;
using System.Text.Json;
using GpuSaddle.Data;
using GpuSaddle.Evaluating;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Serving;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Neighbours;
using Parquet.Serialization;

namespace GpuSaddle.Tests.Models;

/// <summary>Every query of a model with neighbours, against dense matrices.</summary>
public class BlendTests
{
    private const int Users = 25, Items = 60, Rank = 3;
    private const double Share = 0.4, Scale = 0.7, Close = 1e-6;

    private static readonly Walk Walk = new(Neighbours: 6, SourcePower: 0.6, UserPower: 0.5, TargetPower: 0.3);
    private static readonly double[][] X = DenseWalk.RandomClicks(Users, Items, density: 0.1);
    private static readonly double[][] S = DenseWalk.Table(X, Walk);
    private static readonly Model Blended = Build();
    private static readonly Model Plain = new(Blended.Parts with { Blend = null });

    [Fact]
    public void Predictions_and_errors_are_those_of_the_dense_blend()
    {
        var cells = (from i in Enumerable.Range(0, Users)
                     from l in Enumerable.Range(0, Items)
                     select (User: $"u{i}", Item: $"i{l}", Score: Score(i, l))).ToArray();

        Assert.All(cells, cell => Assert.Equal(cell.Score, Blended.Predict(cell.User, cell.Item).Value, Close));
        Assert.Equal(
            cells.Average(cell => Math.Abs(1 - cell.Score)),
            Blended.Evaluate(MadeUp.Cells(cells.Select(cell => (cell.User, cell.Item, 1.0)))).Errors.Mae, Close);
    }

    [Fact]
    public void The_leaders_of_the_factors_alone_give_a_blend_the_lists_of_its_own_search()
    {
        var test = MadeUp.Cells(
            from i in Enumerable.Range(0, Users)
            from l in Enumerable.Range(0, Items)
            where (i + l) % 3 == 0
            select ($"u{i}", $"i{l}", 1.0));
        Dictionary<int, int[]> leaders = [];
        double[] plain = Ndcgs(Plain, leaders);
        double[] blended = Ndcgs(Blended, leaders);

        Assert.Equal(plain.Length, leaders.Count);
        Assert.Equal(Ndcgs(Blended, null), blended);
        Assert.NotEqual(plain, blended);

        double[] Ndcgs(Model model, Dictionary<int, int[]>? known) =>
            new ListEvaluator(new(model.Scorer, test, threads: 1), new() { Top = 5 }) { Leaders = known }.Ndcgs();
    }

    [Theory]
    [InlineData(1, false, 0)]
    [InlineData(5, false, 0)]
    [InlineData(5, true, 0)]
    [InlineData(5, false, 3)]
    [InlineData(100, false, 3)]
    public void Lists_are_the_best_of_the_dense_blend(int count, bool includeSeen, int denyEvery)
    {
        int[] denied = [.. Enumerable.Range(0, Items).Where(l => denyEvery > 0 && l % denyEvery == 0)];
        var options = new RecommendOptions { IncludeSeen = includeSeen, Deny = [.. denied.Select(l => $"i{l}")] };

        foreach (var (i, list) in Blended.RecommendAll(count, options).Index())
        {
            AssertBest(list, "i", count, l => Score(i, l),
                Enumerable.Range(0, Items).Except(denied).Where(l => includeSeen || X[i][l] == 0));
            Assert.Equal(list, Blended.Recommend($"u{i}", count, options));
            Assert.All(list, entry => Assert.Equal(Blended.Predict($"u{i}", entry.Id).Value, entry.Score));
        }
    }

    [Fact]
    public void A_new_user_is_scored_by_their_weighted_clicks_and_not_by_their_dislikes()
    {
        Observations history = Observations.From(
            [new("new", "i3", 1, Weight: 0.5), new("new", "i7", 9), new("new", "i8", 0), new("new", "other", 1)]);

        FoldedIn user = Blended.FoldInUsers(history).Single(), plain = Plain.FoldInUsers(history).Single();

        double Expected(int l) => Mix(plain.Predict($"i{l}").Value, (0.5 * S[3][l]) + S[7][l]);
        Assert.Equal(plain.Factors, user.Factors);
        Assert.All(Enumerable.Range(0, Items), l => Assert.Equal(Expected(l), user.Predict($"i{l}").Value, Close));
        AssertBest(user.Recommend(5), "i", 5, Expected, Enumerable.Range(0, Items).Except([3, 7, 8]));
    }

    [Fact]
    public void A_new_item_joins_the_lists_that_it_would_have_entered()
    {
        int[] fans = [2, 5, 11];
        (string, double)[] history = [.. fans.Select(i => ($"u{i}", 1.0))];
        double[][] wider = [.. X.Select((row, i) => (double[])[.. row, fans.Contains(i) ? 1 : 0])];
        double[] column = [.. S.Select((row, j) =>
            DenseWalk.Weight(wider, Walk, j, Items) is var weight && weight > row.OrderDescending().ElementAt(5)
                ? weight
                : 0)];

        FoldedIn item = Blended.FoldInItem(history), plain = Plain.FoldInItem(history);

        double Expected(int i) => Mix(plain.Predict($"u{i}").Value, X[i].Zip(column, (x, s) => x * s).Sum());
        Assert.Contains(column, weight => weight > 0);
        Assert.All(Enumerable.Range(0, Users), i => Assert.Equal(Expected(i), item.Predict($"u{i}").Value, Close));
        AssertBest(item.Recommend(5), "u", 5, Expected, Enumerable.Range(0, Users).Except(fans));
    }

    [Fact]
    public void Similar_items_blend_the_cosine_with_the_table()
    {
        for (int j = 0; j < Items; j++)
        {
            var cosines = Plain.SimilarItems($"i{j}", Items).ToDictionary(entry => entry.Id, entry => entry.Score);
            AssertBest(
                Blended.SimilarItems($"i{j}", 8), "i", 8,
                l => ((1 - Share) * cosines[$"i{l}"]) + (Share * S[j][l] / S[j].Max()),
                Enumerable.Range(0, Items).Except([j]));
        }
    }

    [Fact]
    public void Only_a_model_with_neighbours_needs_format_2_and_it_comes_back_whole()
    {
        Model loaded = Model.Load(new MemoryStream(Blended.Bytes()));

        Assert.Equal((1, 2), (VersionOf(Plain), VersionOf(Blended)));
        Assert.Equal(Blended.Bytes(), loaded.Bytes());
        Assert.Equal(Blended.RecommendAll().SelectMany(list => list), loaded.RecommendAll().SelectMany(list => list));
    }

    [Fact]
    public void Neighbours_that_would_break_a_query_are_refused_despite_good_checksums()
    {
        Blend blend = Blended.Parts.Blend;
        WeightedLists table = blend.Table;
        Blend[] broken =
        [
            blend with { Share = 1.5 },
            blend with { Scale = -1 },
            blend with { Walk = Walk with { Neighbours = 0 } },
            blend with { SeenWeights = [1] },
            blend with { Table = table with { Indices = [Items, .. table.Indices[1..]] } },
            blend with { Table = table with { Indices = [table.Indices[1], .. table.Indices[1..]] } },
            blend with { Table = table with { Starts = [0, int.MaxValue, .. table.Starts[2..]] } },
            blend with { Table = table with { Weights = [-1, .. table.Weights[1..]] } },
        ];

        Assert.All(
            [.. broken.Select(one => Blended.Parts with { Blend = one }), Blended.Parts with { Seen = null }],
            parts => Assert.Contains("is damaged", Assert.Throws<InputException>(
                () => Model.Load(new MemoryStream(new Model(parts).Bytes()))).Message));
    }

    [Fact]
    public async Task Export_writes_the_neighbours_and_says_that_the_factors_are_not_all()
    {
        using var folder = new TempFolder();
        Blended.Save(folder.PathOf("model.npz"));

        ToolRun run = ToolRun.Of("export", folder.PathOf("model.npz"), "-o", folder.Root).Succeeded();
        ToolRun.Of("export", folder.PathOf("model.npz"), "-o", folder.Root, "--format", "parquet").Succeeded();

        Assert.Contains("0.6 times the dot product", run.Messages);
        string[] lines = File.ReadAllLines(folder.PathOf("neighbours.csv"));
        Assert.Equal(S.Sum(row => row.Count(weight => weight > 0)), lines.Length - 1);
        Assert.All(lines[1..].Select(line => line.Split(',')), fields => Assert.Equal(
            Mix(0, S[(int)Parse(fields[0][1..])][(int)Parse(fields[1][1..])]), Parse(fields[2]), Close));
        using FileStream stream = File.OpenRead(folder.PathOf("neighbours.parquet"));
        Assert.Equal(lines[1..], (await ParquetSerializer.DeserializeUntypedAsync(stream)).Data
            .Select(row => FormattableString.Invariant($"{row["column"]},{row["neighbour"]},{row["weight"]}")));

        static double Parse(string text) => double.Parse(text, CultureInfo.InvariantCulture);
    }

    internal static int VersionOf(Model model)
    {
        using var zip = new ZipArchive(new MemoryStream(model.Bytes()));
        return JsonDocument.Parse(zip.GetEntry("manifest.json").Open()).RootElement.GetProperty("version").GetInt32();
    }

    private static double Mix(double byFactors, double byNeighbours) =>
        ((1 - Share) * byFactors) + (Share * Scale * byNeighbours);

    private static double Score(int i, int l) => Mix(
        Enumerable.Range(0, Rank).Sum(k => Plain.Rows.Factors[(i * Rank) + k] * Plain.Columns.Factors[(l * Rank) + k]),
        X[i].Select((x, j) => x * S[j][l]).Sum());

    private static void AssertBest(
        IReadOnlyList<ScoredId> list, string prefix, int count, Func<int, double> score, IEnumerable<int> eligible)
    {
        int[] expected = [.. eligible.OrderByDescending(score).Take(count)];
        Assert.Equal(expected.Select(index => prefix + index), list.Ids());
        Assert.All(expected.Zip(list), pair => Assert.Equal(score(pair.First), pair.Second.Score, Close));
    }

    private static Model Build()
    {
        Observations all = DenseWalk.Observe(X), data = all.Subset(entry => all.Values[entry] > 0);
        WeightedLists table = WalkTable.Build(Walk, data, Team.Solo, threads: 1).Table;
        return new(MadeUp.Random(Users, Items, Rank, biases: false, loss: Loss.Implicit).Parts with
        {
            Seen = data.Pattern,
            Blend = new(Walk, table, Clicks.Histories(data).Weights, Share, Scale),
        });
    }
}
