using System.Text;
using GpuSaddle.Data;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>What in a table is not a measurement is left alone, and said to be.</summary>
public class TableColumnTests
{
    [Theory]
    [InlineData("zip", "94110 12139 60601", "codes")]
    [InlineData("area", "02139 94110 60601", "codes")]
    [InlineData("visit", "20240131 20231105 20240229", "dates")]
    [InlineData("brands", "\"3,4\" \"1,6\" 2 \"2,5\"", "lists of choices")]
    [InlineData("brands", "\"3,10\" \"11,12\" 2 \"2,5\"", "lists of choices")]
    [InlineData("share", "41% 3% <1%", "numbers with % among other forms")]
    [InlineData("species", "wren crow", "text")]
    public void A_column_that_is_no_measurement_is_left_alone_unless_it_is_named(
        string name, string cells, string holds)
    {
        string text = Table(name, cells);
        Assert.Equal(text.Replace("P0,,", "P0,0.75,"), Filled(text));
        Assert.Contains($"play no part in the fills: '{name}' ({holds})", Warnings(text));
        if (holds is "codes" or "dates")
            Assert.Equal([name], NumberTable.Read(InputOf(text), new() { Columns = name }).ColumnLabels);
    }

    [Theory]
    [InlineData("41.5% 29%", "0.75%")]
    [InlineData("$3 $4.50", "$0.75")]
    [InlineData("FALSE TRUE", "TRUE")]
    [InlineData("\"1,5\" \"2,5\"", "\"0,75\"")]
    public void A_gap_is_filled_in_kind_and_sets_no_other_columns_mark(string cells, string fill) =>
        Assert.Contains($"P0,0.75,{fill}\n", Filled(Table("x", cells)));

    [Fact]
    public void A_code_holds_for_one_column_and_its_misuse_is_named()
    {
        string text = "patient,pressure,ill\n"
            + string.Concat(Enumerable.Range(0, 60).Select(k => $"P{k},{(k % 10 == 0 ? 0 : 60 + k % 30)},{k % 2}\n"));
        Assert.Contains("Missing = [\"pressure=0\"]", Warnings(text));
        Assert.Matches("ordinary value under ill.*\"pressure=0\"", Warnings(text, new() { Missing = ["0"] }));
        var table = NumberTable.Read(InputOf(text), new() { Missing = ["pressure=0"] });
        Assert.Equal((double.NaN, 0, 0), (table[0, 0], table[0, 1], table.Source.Warnings.Count));
        Assert.Contains("no column named 'pulse'", Refusal(() => Warnings(text, new() { Missing = ["pulse=0"] })));
    }

    [Theory]
    [InlineData("1 2 3 4 5 3 -8 -9", "-9 and -8 stand")]
    [InlineData("1 2 3 4 5 3 97 98 99", "97 and 98 and 99 stand")]
    [InlineData("1 2 3 4 5 -1 99", "-1 and 99 stand")]
    public void Several_codes_are_named_together(string cells, string warning) =>
        Assert.Contains(warning, Warnings(Table("q", cells)));

    [Fact]
    public void A_plain_scale_has_no_codes()
    {
        Assert.Empty(Warnings(Table("q", "-3 -2 -1 0 1 2 3")));
        Assert.Empty(Warnings(Table("q", "1 2 3 4 5 6 7 8 9")));
    }

    [Theory]
    [InlineData(",cm,kg\n")]
    [InlineData("Who?,How tall?,How heavy?\n\"{\"\"id\"\":0}\",{1},{2}\n")]
    public void Further_header_rows_come_back_as_typed(string further)
    {
        string text = Table("mass", "3 4").Replace("mass\n", "mass\n" + further);
        Assert.Equal(text.Replace("P0,,\n", "P0,0.75,0.75\n"), Filled(text));
        Assert.Equal(["size", "mass"], NumberTable.Read(InputOf(text)).ColumnLabels);
    }

    [Fact]
    public void A_header_is_found_above_lines_that_are_longer_than_a_block()
    {
        string Line(Func<int, string> cell) => string.Join(',', Enumerable.Range(0, 100).Select(cell)) + "\n";
        string padding = new(' ', 1500);
        string text = Line(k => $"c{k}{padding}") + Line(k => $"{k}{padding}") + Line(k => $"1{padding}");
        var table = NumberTable.Read(InputOf(text));
        Assert.Equal(("c0", 2), (table.ColumnLabels[0], table.Rows));
    }

    /// <summary>The first row is all gaps, and the cells then come round in the last column.</summary>
    private static string Table(string name, string cells) => $"patient,size,{name}\nP0,,\n" + string.Concat(
        Enumerable.Range(1, 60).Select(k => $"P{k},{2 + k % 3},{cells.Split(' ')[k % cells.Split(' ').Length]}\n"));

    private static string Filled(string text) =>
        Encoding.UTF8.GetString(Written(stream => NumberTable.Read(InputOf(text)).Write(stream, (_, _) => 0.75)));

    private static string Warnings(string text, ReadOptions options = null) =>
        string.Join(' ', NumberTable.Read(InputOf(text), options).Source.Warnings);
}
