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
            WeightedLists table = WalkTable.Build(Usual, data, team, threads, () => false).Table;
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
    public void One_process_stops_them_all()
    {
        using var folder = new TempFolder();
        File.WriteAllText(folder.PathOf("data.csv"), SharedFitTests.TwoRows);

        Assert.All(
            ThreadWorld.Run(2, job =>
                WalkTable.Build(Usual, job.Read(folder.PathOf("data.csv")), job.Team, 1, () => job.Index == 1)),
            Assert.Null);
    }

    private static WeightedLists Build(Observations data, Walk walk = null) =>
        WalkTable.Build(walk ?? Usual, data, Team.Solo, threads: 2, () => false).Table;
}
