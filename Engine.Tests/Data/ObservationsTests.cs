using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Tests.Input;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Data;

public class ObservationsTests
{
    private const string Repeated = "u1,i1,3\nu1,i2,1\nu1,i1,5\n";

    /// <summary>Several blocks of lines in no order, with repeats, long and short rows, and quoted line ends.</summary>
    private static readonly Observation[] Many = Generate();

    private static readonly string ManyText = "user,item,rating,note\r\n" + string.Concat(Many.Select((cell, k) =>
        FormattableString.Invariant($"{cell.Row},{cell.Column},{cell.Value},{(k % 3 == 0 ? "\"x\r\ny\"" : "z")}\r\n")));

    [Theory]
    [InlineData(null, 5, 8)]
    [InlineData(DuplicatePolicy.Last, 5, 5)]
    [InlineData(DuplicatePolicy.Mean, 4, 4)]
    [InlineData(DuplicatePolicy.Sum, 8, 8)]
    public void Repeats_follow_the_policy(DuplicatePolicy? policy, int value, int asCounts)
    {
        var data = Read(Repeated, new() { Duplicates = policy });
        Assert.Equal($"u1 i1 {value}|u1 i2 1", data.Show());
        Assert.Equal($"u1 i1 {asCounts}|u1 i2 1", data.WithRepeatsSummed().Show());
        Assert.Equal($"u1 i1 {asCounts}", data.Subset(entry => entry == 0).WithRepeatsSummed().Show());
        Assert.Equal((1, policy is null ? 1 : 0), (data.Source.Duplicates, data.Source.Warnings.Count));
    }

    [Fact]
    public void Repeats_can_be_refused() =>
        Assert.Contains("'u1' and column 'i1' 2 times",
            Refusal(() => Read(Repeated, new() { Duplicates = DuplicatePolicy.Error })));

    [Fact]
    public void Arrays_get_the_checks_of_files()
    {
        long[] rows = [3_000_000_000, 1, 1];
        string[] columns = ["a", "b", "c"];
        float[] values = [1, float.NaN, 2.5f];
        var data = Observations.From(rows, columns, values);
        Assert.Equal(("3000000000 a 1|1 c 2.5", 1), (data.Show(), data.Source.Missing));
        Assert.Contains("index 1 is infinite",
            Refusal(() => Observations.From([1, 2], [1, 2], [1, double.PositiveInfinity])));
        Assert.Contains("weight at index 0", Refusal(() => Observations.From([1], [1], [1.0], [-1.0])));
        Assert.Contains("differ in length", Refusal(() => Observations.From([1], [1, 2], [1.0])));
        Assert.Contains("empty", Refusal(() => Observations.From([""], [1], [1.0])));
    }

    [Fact]
    public void Values_are_single_only_where_nothing_is_lost()
    {
        Assert.Equal([4.5f, 1000003f], Read("a,b,4.5\na,c,1000003").Values.Singles);
        Assert.Equal([4.5, 3.7], Read("a,b,4.5\na,c,3.7").Values.Doubles);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(64)]
    public void A_long_file_matches_a_plain_dictionary_on_any_threads(int threads)
    {
        var data = Read(ManyText, new() { Threads = threads });
        Assert.Equal(Many.Select(cell => cell.Row).Distinct(), data.RowIds);
        Assert.Equal(Many.Select(cell => cell.Column).Distinct(), data.ColumnIds);
        var expected = Many.GroupBy(cell => (cell.Row, cell.Column)).Select(same => same.Last())
            .OrderBy(cell => data.Rows.IndexOf(cell.Row)).ThenBy(cell => data.Columns.IndexOf(cell.Column));
        Assert.True(expected.SequenceEqual(data.Cells));
        Assert.StartsWith($"Line {ManyText.Count('\n') + 1} of",
            Refusal(() => Read(ManyText + "a,b,c,d", new() { Threads = threads })));
    }

    [Fact]
    public void Shares_of_the_rows_cover_the_data_and_agree_on_the_columns()
    {
        var whole = Read(ManyText);
        var shares = Enumerable.Range(0, 3)
            .Select(rank => Read(ManyText, new() { Team = new OneOfTwo(rank) })).ToList();
        Assert.All(shares, share => Assert.Equal(whole.ColumnIds, share.ColumnIds));
        Assert.Equal((whole.Count, 0), (shares[0].Count + shares[1].Count, shares[2].Count));
        Assert.True(shares.SelectMany(share => share.Cells).ToHashSet().SetEquals(whole.Cells));
        Assert.All([0, 1], rank =>
            Assert.StartsWith("Line 2", Refusal(() => Read("a,b,1\na,c,x", new() { Team = new OneOfTwo(rank) }))));
    }

    [Fact]
    public void A_split_depends_on_the_seed_but_not_on_order()
    {
        var data = Observations.From(Many[..20_000]);
        var (train, test) = data.Split(0.2, seed: 1);
        Assert.InRange(test.Count, 0.19 * data.Count, 0.21 * data.Count);
        Assert.Equal(data.Count, train.Count + test.Count);
        Assert.True(train.Cells.Concat(test.Cells).ToHashSet().SetEquals(data.Cells));
        Assert.Equal(train.Cells.Select(cell => cell.Row).Distinct(), train.RowIds);
        var reversed = Observations.From(data.Cells.Reverse());
        Assert.True(reversed.Split(0.2, seed: 1).Test.Cells.ToHashSet().SetEquals(test.Cells));
        Assert.False(data.Split(0.2, seed: 2).Test.Cells.ToHashSet().SetEquals(test.Cells));
    }

    [Fact]
    public void Pairs_keep_their_order_and_ignore_further_columns()
    {
        using var many = new PairReader(InputOf(ManyText));
        Assert.True(Many.Select(cell => (cell.Row, cell.Column)).SequenceEqual(many.Read()));
        using var odd = new PairReader(InputOf(Encoding.Unicode.GetBytes("b;a;NA\na;b;abc\nb;a;\n")));
        Assert.Equal([("b", "a"), ("a", "b"), ("b", "a")], odd.Read());
    }

    [Theory]
    [InlineData("1\n2\n", "new 1 1|new 2 1")]
    [InlineData("item\n1\n", "new 1 1")]
    [InlineData("1,5\n2,3.5\n", "new 1 5|new 2 3.5")]
    [InlineData("rating,movieId\n5,1\n", "new 1 5")]
    [InlineData("Last River\nMatrix, The\n", "new Last River 1|new Matrix, The 1")]
    [InlineData("Last River\nLost River\n", "new Last River 1|new Lost River 1")]
    [InlineData("1 5\n2 3\n", "new 1 5|new 2 3")]
    [InlineData("ann,1\nann,2\n", "ann 1 1|ann 2 1")]
    [InlineData("ann,1,5\nbob,2,3\n", "ann 1 5|bob 2 3")]
    public void A_history_may_leave_out_the_user(string text, string cells) => Assert.Equal(cells,
        HistoryReader.Read(InputOf(text), null, id => id is "1" or "2" or "5" or "Last River" or "Matrix, The").Show());

    private static Observation[] Generate()
    {
        var random = new Random(1);
        return [.. Enumerable.Range(0, 70_000).Select(_ => new Observation(
            $"u{random.Next(random.Next(1, 9000))}", $"item-{random.Next(4000)}", random.Next(50) / 10.0))];
    }

    private sealed class OneOfTwo(int index) : Team
    {
        public override int Index => index;

        public override int Size => 2;
    }
}
