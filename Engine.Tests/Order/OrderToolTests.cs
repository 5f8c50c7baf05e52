using GpuSaddle.Tests.Cli;

namespace GpuSaddle.Tests.Order;

public sealed class OrderToolTests : IDisposable
{
    private readonly TempFolder _folder = new();

    private string Model => _folder.PathOf("model.npz");

    public void Dispose() => _folder.Dispose();

    // The planted successor of item j is 7 j + 3, and the times run against the rows.
    [Theory]
    [InlineData("rows", "user,item,time\nann,i50,2024-03-02\nann,i60,2024-03-01\n", "i23")]
    [InlineData("time", "user,item,time\nann,i50,2024-03-02\nann,i60,2024-03-01\n", "i53")]
    [InlineData("time", "item,time\ni50,2024-03-02\ni60,2024-03-01\n", "i53")]
    [InlineData("time", "i50\ni60\n", "i23")]
    public void A_model_reads_a_history_as_it_read_its_data(string order, string history, string next)
    {
        Assert.DoesNotContain("--order time.", Fit("--order", order).Succeeded().Messages);

        string[] lines = ToolRun.Of("recommend", Model, "--history", _folder.Write("history.csv", history), "--explain")
            .Succeeded().Output.Split('\n');

        Assert.Equal("row,rank,column,score,because,signal", lines[0]);
        Assert.Matches($",1,{next},.*,transitions$", lines[1]);
    }

    [Fact]
    public void A_fit_of_clicks_that_leaves_times_unused_hints_at_order() =>
        Assert.Contains("add --order time", Fit().Succeeded().Messages);

    [Fact]
    public void Export_writes_the_successors_and_says_that_the_tables_are_not_all()
    {
        Fit("--order", "rows").Succeeded();

        ToolRun export = ToolRun.Of("export", Model, "-o", _folder.PathOf("tables")).Succeeded();

        string[] lines = File.ReadAllLines(_folder.PathOf("tables/successors.csv"));
        Assert.Contains("not the whole model", export.Messages);
        Assert.Equal("column,successor,weight", lines[0]);
        Assert.StartsWith("i50,i53,", Array.Find(lines, line => line.StartsWith("i50,", StringComparison.Ordinal)));
    }

    [Fact]
    public void Options_that_contradict_the_order_are_refused()
    {
        Fit("--order", "rows", "--half-life", "30").Refused("reads no times");
        Fit("--order", "time", "--table").Refused("no order");
        string pairs = _folder.Write("pairs.csv", "user,item\na,b\na,c\n");
        ToolRun.Fit([pairs, "-o", Model, "--loss", "implicit", "--order", "time"])
            .Refused("no column that looks like times");
    }

    private ToolRun Fit(params string[] flags) => ToolRun.Fit(
    [
        _folder.Write("log.csv", Events.Shop(150, 0.6, 0, 0, items: 100).Csv()), "-o", Model,
        .. "--loss implicit --rank 2 --lambda 5 --threads 1".Split(' '), .. flags,
    ]);
}
