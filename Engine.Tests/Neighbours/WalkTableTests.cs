using System.Collections;
using GpuSaddle.Data;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Mpi;

namespace GpuSaddle.Tests.Neighbours;

public class WalkTableTests
{
    private static readonly Walk Usual = new(Neighbours: 7, SourcePower: 0.6, UserPower: 0.5, TargetPower: 0.3);

    [Theory]
    [InlineData(1, 0.3)]
    [InlineData(7, 0.3)]
    [InlineData(7, 0.02)]
    [InlineData(100, 0.3)]
    public void The_table_is_the_dense_formula_cut_to_the_best(int neighbours, double density)
    {
        double[][] clicks = DenseWalk.RandomClicks(30, 45, density);
        Walk walk = Usual with { Neighbours = neighbours };

        WeightedLists table = Build(DenseWalk.Observe(clicks), walk: walk);

        foreach (var (j, row) in DenseWalk.Table(clicks, walk).Index())
        {
            var expected = row.Index().Where(cell => cell.Item > 0).OrderByDescending(cell => cell.Item).ToArray();
            Assert.Equal(expected.Select(cell => cell.Index), table[j].Indices.ToArray());
            Assert.All(expected.Index(), at => Assert.Equal(1, table[j][at.Index].Weight / at.Item.Item, 1e-6));
        }
    }

    // Plain clicks tie often, and one history is long enough to be sampled.
    [Fact]
    public void Threads_processes_and_the_order_of_the_data_change_no_bit()
    {
        var random = new Random(1);
        string[] lines =
        [
            .. Enumerable.Range(0, 3000).Select(_ => $"u{random.Next(300)},i{random.Next(700)},1")
                .Concat(Enumerable.Range(0, 700).Select(item => $"busy,i{item},1")).Distinct(),
        ];
        using var folder = new TempFolder();
        string[] expected = Lines(Observations.Read(Write("first.csv")), Team.Solo, threads: 1);
        random.Shuffle(lines);
        string shuffled = Write("shuffled.csv");

        Assert.Equal(expected, Lines(Observations.Read(shuffled), Team.Solo, threads: 3));
        Assert.All(
            ThreadWorld.Run(3, job => Lines(job.Read(shuffled), job.Team, threads: 2)),
            found => Assert.Equal(expected, found));

        string Write(string name)
        {
            File.WriteAllLines(folder.PathOf(name), ["user,item,count", .. lines]);
            return folder.PathOf(name);
        }

        static string[] Lines(Observations data, Team team, int threads)
        {
            WeightedLists table = WalkTable.Build(Usual, data, team, threads).Table;
            return [.. data.ColumnIds.Select((id, j) => $"{id}: " + string.Join(' ', Enumerable.Range(0, table[j].Count)
                .Select(place => $"{data.ColumnIds[table[j][place].Index]}={table[j][place].Weight:R}"))).Order()];
        }
    }

    [Fact]
    public void A_user_of_100000_items_pairs_only_the_heaviest()
    {
        Observations data = Observations.From(
            Enumerable.Range(0, 100_000).Select(item => new Observation("robot", $"i{item}", 1, Weight: item + 1)));

        WeightedLists table = Build(data);

        Assert.Equal(Clicks.LongestPaired * Usual.Neighbours, table.Entries);
        Assert.Equal(0, table.Starts[100_000 - Clicks.LongestPaired]);
    }

    [Fact]
    public void An_item_in_every_basket_keeps_a_short_list()
    {
        Observations data = Observations.From(Enumerable.Range(0, 100_000).SelectMany(user =>
            new[] { "bag", $"i{user}" }.Select(item => new Observation($"u{user}", item, 1))));

        WeightedLists table = Build(data);

        Assert.Equal((Usual.Neighbours, Usual.Neighbours + 100_000), (table[0].Count, table.Entries));
    }

    [Fact]
    public void A_limit_on_the_steps_samples_an_items_users_and_zero_skips_the_item()
    {
        // All users have the bag, a half have the first item and a quarter the second.
        Observations data = Observations.From(Enumerable.Range(0, 8000).SelectMany(user =>
            new[] { "bag", user % 2 == 0 ? "half" : user % 4 == 1 ? "quarter" : $"i{user}" }
                .Select(item => new Observation($"u{user}", item, 1))));
        using var graph = new ClickGraph(data, Team.Solo, threads: 2);

        WeightedLists whole = WalkTable.Build(Usual, graph).Table;
        WeightedLists sampled = WalkTable.Build(Usual, graph, item => item == 0 ? 4000 : 0).Table;

        Assert.Equal(Usual.Neighbours, sampled.Entries);
        Assert.All([0, 1], place =>
        {
            Assert.Equal(whole[0][place].Index, sampled[0][place].Index);
            Assert.NotEqual(whole[0][place].Weight, sampled[0][place].Weight);
            Assert.Equal(1, sampled[0][place].Weight / whole[0][place].Weight, 0.15);
        });
    }

    [Fact]
    public void Hidden_clicks_count_for_nothing()
    {
        Observations data = DenseWalk.Observe(DenseWalk.RandomClicks(30, 45, density: 0.3));
        var hidden = new BitArray(Enumerable.Range(0, data.Count).Select(entry => entry % 5 == 0).ToArray());
        using var graph = new ClickGraph(data, Team.Solo, threads: 2, hidden);

        WeightedLists expected = Build(data.Subset(entry => !hidden[entry]));
        WeightedLists found = WalkTable.Build(Usual, graph).Table;

        Assert.Equal(expected.Starts, found.Starts);
        Assert.Equal(expected.Indices[..expected.Entries], found.Indices[..found.Entries]);
        Assert.Equal(expected.Weights[..expected.Entries], found.Weights[..found.Entries]);
    }

    [Fact]
    public void Several_threads_transpose_lists_as_one_does()
    {
        WeightedLists lists = Clicks.Histories(DenseWalk.Observe(DenseWalk.RandomClicks(400, 50, density: 0.5)));

        WeightedLists twice = lists.Transpose(50, threads: 4).Transpose(400, threads: 3);

        Assert.Equal(lists.Starts, twice.Starts);
        Assert.Equal(lists.Indices, twice.Indices);
        Assert.Equal(lists.Weights, twice.Weights);
    }

    [Fact]
    public void A_partial_sort_agrees_with_a_full_one()
    {
        var random = new Random(1);
        for (int length = 1; length < 400; length += 1 + (length / 8))
        {
            long[] keys = [.. Enumerable.Range(0, length).Select(tie => PartialSort.Key(random.Next(9), (uint)tie))];
            long[] best = [.. keys.OrderDescending().Take(random.Next(length) + 1)], selected = [.. keys];

            Assert.Equal(best[^1], PartialSort.Select(selected, best.Length));
            Assert.Equal(best, selected.Take(best.Length).OrderDescending());
            Assert.Equal(best, PartialSort.Greatest(keys, best.Length).ToArray());
        }
    }

    private static WeightedLists Build(Observations data, Walk walk = null) =>
        WalkTable.Build(walk ?? Usual, data, Team.Solo, threads: 2).Table;
}
