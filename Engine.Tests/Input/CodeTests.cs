using GpuSaddle.Input;
using GpuSaddle.Tests.Cli;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>Codes for a missing value, and words for numbers.</summary>
public class CodeTests
{
    private static readonly ReadOptions Events =
        new() { Values = new Dictionary<string, double> { ["view"] = 1, ["buy"] = 5 } };

    [Theory]
    [InlineData(0, 2)]
    [InlineData(-1, 20)]
    [InlineData(9, 20)]
    [InlineData(99, 10)]
    [InlineData(-999, 30)]
    public void A_spike_is_pointed_out_and_can_be_skipped(int code, int every)
    {
        string Line(int k, string value) => Log.Fill($"{{u}},{{i}},{value}\n", k);
        var rows = Enumerable.Range(0, Log.Rows.Length);
        string text = string.Concat(rows.Select(k => Line(k, k % every == 0 ? $"{code}.0" : "{r}")));
        string rated = string.Concat(rows.Where(k => k % every > 0).Select(k => Line(k, "{r}")));
        var data = Read(text, new() { Missing = [$"{code}"] });

        Assert.EndsWith($"ReadOptions.Missing = [\"{code}\"].", Assert.Single(Read(text).Source.Warnings));
        Assert.Equal(Read(rated).Show(), data.Show());
        Assert.StartsWith($"Skipped {rows.Count(k => k % every == 0)} rows", Assert.Single(data.Source.Warnings));
    }

    [Theory]
    [InlineData(0, 600, 150, 60, 20, 8, 3)]
    [InlineData(0, 20, 20, 20, 20, 20)]
    [InlineData(-1, 50, 10, 50)]
    [InlineData(0, 900, 100)]
    public void Counts_and_scales_that_start_at_zero_have_no_spike(int first, params int[] counts) =>
        Assert.Empty(Spike.In([.. counts.SelectMany((count, k) => Enumerable.Repeat<double>(first + k, count))]));

    [Theory]
    [InlineData("user,event,item,price\na,View,b,9.5\na, buy ,c,3.5\n")]
    [InlineData("who,what,how\na,b,view\na,c,buy\n")]
    [InlineData("a,view,b\na,buy,c\n")]
    [InlineData("{\"user\":\"a\",\"item\":\"b\",\"x\":\"view\"}\n{\"user\":\"a\",\"item\":\"c\",\"x\":5}")]
    public void Words_find_their_column_and_become_numbers(string text) =>
        Assert.Equal("a b 1|a c 5", Read(text, Events).Show());

    [Fact]
    public void A_word_without_a_number_is_refused_or_skipped_on_request()
    {
        const string Text = "user,item,event\na,b,view\na,c,cart\n";
        Assert.Contains("Line 3 of in has 'cart'", Refusal(() => Read(Text, Events)));
        Assert.Equal("a b 1", Read(Text, Events with { Missing = ["cart"] }).Show());
        Assert.Contains("two meanings", Refusal(() => Read(Text, Events with { Missing = ["BUY"] })));
        Assert.Contains("no column of them", Refusal(() => Read("a,b\na,c", Events)));
        Assert.Equal("a b 7|a c 2",
            Read("a,b,4\na,c,2", new() { Values = new Dictionary<string, double> { ["4"] = 7 } }).Show());
    }

    [Fact]
    public void The_tool_takes_the_codes()
    {
        using var folder = new TempFolder();
        string likes = folder.Write("likes.csv", "user,item,x\na,b,like\na,c,dislike\nd,b,like\nd,c,-1\n");
        string[] fit = [likes, "-o", folder.PathOf("model.npz"), "--loss", "logistic", "--rank", "1"];
        Assert.Contains("1 skipped as missing",
            ToolRun.Fit([.. fit, "--values", "like=1,dislike=0", "--missing", "-1"]).Succeeded().Messages);
        ToolRun.Fit([.. fit, "--values", "like"]).Refused("--values needs different words");
        ToolRun.Fit([.. fit, "--sheet", "A"]).Refused("only with a workbook");

        string table = folder.Write("table.csv", Log.Text("a,b,c", "{r},{i}.5,{r}").Replace(",5\n", ",99\n"));
        Assert.Contains("column c of", ToolRun.Of("complete", table, "--rank", "1").Succeeded().Messages);
        var filled = ToolRun.Of("complete", table, "--rank", "1", "--missing", "99").Succeeded();
        Assert.DoesNotContain(",99\n", filled.Output);
    }
}
