using GpuSaddle.Features;
using GpuSaddle.Tests.Input;
using static GpuSaddle.Tests.Features.FeatureTableTests;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Features;

/// <summary>The numbers in the blocks, and the same features for another table.</summary>
public class FeatureEncoderTests
{
    private static double[] Row(FeatureBlock block, int row)
    {
        double[] dense = new double[block.Pattern.Columns];
        for (int at = block.Pattern.RowStarts[row]; at < block.Pattern.RowStarts[row + 1]; at++)
            dense[block.Pattern.ColumnIndices[at]] = block.Values[at];
        return dense;
    }

    private static void AssertAlong(double[] direction, double[] row) => Assert.Equal(
        direction.Select(x => x / Math.Sqrt(direction.Sum(y => y * y))), row, (a, b) => Math.Abs(a - b) < 1e-6);

    private static FeatureTable Numbers(IEnumerable<double> numbers) =>
        FeatureTable.From(numbers.Select((x, i) => ($"i{i}", "x", (object)x)));

    [Fact]
    public void Tags_are_weighted_by_tf_idf()
    {
        var block = Table("item,tag\n1,a\n1,b\n1,b\n1,b\n1,once\n2,a\n3,a\n3,b\n4,a\n5,alone\n").Blocks[0];

        Assert.Equal(["a", "b"], block.Vocabulary);
        AssertAlong([1 + Math.Log(6 / 5.0), (1 + Math.Log(3)) * (1 + Math.Log(6 / 3.0))], Row(block, 0));
        Assert.Equal([1, 0], Row(block, 1));
        Assert.Equal([0, 0], Row(block, 4));
    }

    [Fact]
    public void Hat_functions_interpolate_and_an_outlier_changes_nothing_else()
    {
        double[] skewed = [.. Enumerable.Range(0, 200).Select(i => Math.Exp(i / 20.0))];
        var table = Numbers(skewed);
        double[] knots = table.Encoder.Blocks[0].Knots;

        Assert.All(knots.Zip(knots[1..]), pair =>
            Assert.InRange(skewed.Count(x => x >= pair.First && x < pair.Second), 26, 29));
        Assert.All(skewed.Index(), x =>
        {
            double[] row = Row(table.Blocks[0], x.Index);
            double back = row.Zip(knots, (hat, knot) => hat * knot).Sum() / row.Sum();
            Assert.Equal(1, row.Sum(hat => hat * hat), 1e-6);
            Assert.Equal(1, back / Math.Clamp(x.Item, knots[0], knots[^1]), 1e-6);
        });
        Assert.Equal(table.Blocks[0].Values, Numbers([.. skewed[..^1], 1e300]).Blocks[0].Values);
    }

    [Fact]
    public void Rare_numbers_among_zeros_get_features_if_two_ids_have_them()
    {
        double[] zeros = new double[1000];
        Assert.Equal(["0", "1"], Numbers([.. zeros, 1, 1]).Blocks[0].Vocabulary);
        Assert.Equal(["0"], Numbers([.. zeros, 1]).Blocks[0].Vocabulary);
    }

    [Fact]
    public void A_saved_encoder_gives_its_own_table_the_same_rows()
    {
        var table = Table(Films);
        var again = FeatureEncoder.Parse(table.Encoder.ToJson(), "model").Encode(table).Blocks;

        Assert.Equal(3, again.Count);
        Assert.All(table.Blocks.Zip(again), pair =>
        {
            Assert.Equal(pair.First.Vocabulary, pair.Second.Vocabulary);
            Assert.Equal(pair.First.Pattern.RowStarts, pair.Second.Pattern.RowStarts);
            Assert.Equal(pair.First.Pattern.ColumnIndices, pair.Second.Pattern.ColumnIndices);
            Assert.Equal(pair.First.Values, pair.Second.Values);
        });
    }

    [Fact]
    public void One_new_item_is_read_by_the_kinds_that_were_learned()
    {
        var encoded = Table(Films).Encoder.Encode(
            Table("Genres,movieId,budget,title\nDrama|Western,77,5,Toy Story 4 (1997)\n"));

        AssertAlong([1, 0, 1], Row(encoded.Blocks[0], 0));
        AssertAlong([1, 3], Row(encoded.Blocks[1], 0));
        Assert.Equal([0, 0, 1], Row(encoded.Blocks[2], 0));
        Assert.Equal([1, 0, 1], encoded.Blocks.Select(block => block.Unknown));
        Assert.Collection(encoded.Warnings,
            warning => Assert.Contains("without these columns of in: 'budget'", warning),
            warning => Assert.Contains("1 value under 'genres' in in, such as 'western'", warning));
    }

    [Fact]
    public void Absent_columns_are_gaps_unless_all_are_absent()
    {
        var encoder = Table(Films).Encoder;
        var encoded = encoder.Encode(FeatureTable.From([("new", "genres", new[] { "Action" })]));

        Assert.Equal([0, 0, 1], encoded.Blocks.Select(block => block.Pattern.Entries));
        Assert.Contains("count as gaps: 'title'", Assert.Single(encoded.Warnings));
        Assert.Contains("'title', 'genres', but the feature table has 'kind'",
            Refusal(() => encoder.Encode(FeatureTable.From([("new", "kind", "Action")]))));
    }

    [Theory]
    [InlineData("\"Text\"", "\"Sound\"", "kind")]
    [InlineData("\"Text\"", "77", "no known kind")]
    [InlineData("\"Text\"", "\"Number\"", "must have knots")]
    [InlineData("\"story\"", "\"toy\"", "repeated")]
    [InlineData("\"story\"", "null", "empty")]
    [InlineData("\"story\",", "", "one positive weight")]
    [InlineData("1991,1999", "1999,1991", "ascending")]
    [InlineData("\"blocks\":[", "\"blocks\":[null,", "null")]
    [InlineData("\"knots\":[]", "\"knots\":null", "knots")]
    [InlineData("\"unused\"", "\"other\"", "at $")]
    public void A_damaged_encoder_is_refused(string sound, string damaged, string cause)
    {
        string json = Table(Films).Encoder.ToJson().Replace(sound, damaged);
        string message = Refusal(() => FeatureEncoder.Parse(json, "model.npz"));

        Assert.Contains("model.npz is damaged", message);
        Assert.Contains(cause, message);
    }
}
