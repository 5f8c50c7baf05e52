using System.Text;
using GpuSaddle.Data;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

public class QuoteTests
{
    /// <summary>The long files put the quotes in different blocks, or the opening one at the end of a block.</summary>
    [Theory]
    [InlineData('\t', 40, 5, 6)]
    [InlineData(',', 40, 0, 39)]
    [InlineData(',', 40, 5, -1)]
    [InlineData('\t', 40, 39, -1)]
    [InlineData(',', 30_000, 11_460, 29_000)]
    [InlineData('\t', 30_000, 400, -1)]
    public void No_row_is_lost_to_a_stray_quote_in_any_column(char separator, int rows, int opens, int closes)
    {
        int[] texts = [0, 1, 3];
        foreach (var (first, second) in texts.SelectMany(a => texts.Select(b => (a, b))))
        {
            string[][] fields =
                [.. Enumerable.Range(0, rows).Select(k => new[] { $"u{k / 4}", $"band {k % 9}", $"{k % 5}", "note" })];
            fields[opens][first] = '"' + fields[opens][first];
            if (closes >= 0)
                fields[closes][second] += '"';
            string text = string.Concat(fields.Select(row => string.Join(separator, row) + "\n"));
            var data = Read(text);

            Assert.True(data.Cells.Select(cell => (cell.Row, cell.Column)).ToHashSet()
                .SetEquals(fields.Select(row => (row[0], row[1]))));
            Assert.Contains("stray quote in 1 row", Assert.Single(data.Source.Warnings));
        }
    }

    [Theory]
    [InlineData("user,item,rating,review\na,b,4,\"Good,\nbut slow, long, and, dull\"\na,c,3,x\n")]
    [InlineData("user,review,item\na,\"x\ny\",b\na,\"x\ny\",c\n")]
    [InlineData("user,item,review\na,b,\"So\none, two, three\"\na,c,x\n")]
    public void Text_of_several_lines_stays_one_field(string text)
    {
        var data = Read(text);
        Assert.Equal(["b", "c"], data.ColumnIds);
        Assert.DoesNotContain(data.Source.Warnings, warning => warning.Contains("quote"));
    }

    [Fact]
    public void A_field_that_holds_a_row_is_never_silent_and_the_options_settle_it()
    {
        const string Some = "a,b,4,x\na,c,3,\"see\nd,e,1,x\nand\nso on\"\n", All = "a,b,4,x\na,c,3,\"x\nd,e,1,x\"\n";
        Assert.Equal("a b 4|a c 3", Read(Some).Show());
        Assert.Contains("look like rows", Assert.Single(Read(Some).Source.Warnings));
        Assert.Equal("a b 4|a c 3|d e 1", Read(All).Show());
        Assert.Equal("a b 4|a c 3", Read(All, new() { Quotes = true }).Show());
        Assert.Equal("\"a\" b 4|\"a\" \"c 3", Read("\"a\",b,4\n\"a\",\"c,3", new() { Quotes = false }).Show());
        Assert.Contains("Line 2 of in opens a quote", Refusal(() => Read("a,b,4,x\na,c,3,\"cut sho")));
    }

    [Fact]
    public void A_table_keeps_its_rows_and_its_stray_quotes()
    {
        const string Text = "name,a,b\nw,1,2\n\"x,3,4\ny,5,\nz\",7,8\n";
        var table = NumberTable.Read(InputOf(Text));
        Assert.Contains("stray quote", Assert.Single(table.Source.Warnings));
        Assert.Equal(Text.Replace("5,", "5,6"), Encoding.UTF8.GetString(Written(to => table.Write(to, (_, _) => 6))));
    }
}
