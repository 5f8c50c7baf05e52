using GpuSaddle.Data;
using GpuSaddle.Serving;

namespace GpuSaddle.Tests.Cli;

/// <summary>Names, reasons and filters on the commands that write lists.</summary>
public sealed class ListCommandTests(SampleModel sample) : IClassFixture<SampleModel>, IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void ExplainAndNamesAddTheirColumnsAtTheEnd()
    {
        Explanation best = sample.Model.Recommend("alice", 1).Explain()[0];
        string[] plain = Query("recommend", "--user", "alice").Lines, reasons = [.. best.Because.Select(at => at.Id)];

        string[] explained = Query("recommend", "--user", "alice", "--explain").Succeeded().Lines;
        string[] named = Query("recommend", "--user", "alice", "--names", Titles(), "--explain").Succeeded().Lines;

        Assert.Equal(3, reasons.Intersect(sample.Model.SeenItems("alice")).Count());
        Assert.Equal([$"{plain[0]},because", $"{plain[1]},\"{string.Join('|', reasons)}\""], explained[..2]);
        Assert.Equal($"{plain[0]},because,name", named[0]);
        Assert.Equal($"{plain[1]},\"'{string.Join('|', reasons.Select(Title))}\",\"'{Title(best.Id)}\"", named[1]);
    }

    [Fact]
    public void AModelWithoutSeenItemsExplainsOnlyAHistory()
    {
        string model = _folder.PathOf("small.npz"), history = _folder.Write("history.csv", "Last River,5\n");
        ToolRun.Fit(ToolRun.Sample("ratings.csv"), "-o", model, "--rank", "2", "--lambda", "3", "--no-seen")
            .Succeeded();

        ToolRun.Of("recommend", model, "--all", "--explain").Refused("--no-seen");
        Assert.Contains(ToolRun.Of("recommend", model, "--history", history, "--explain").Succeeded().Lines,
            line => line.Split(',')[^1] == "Last River");
    }

    [Fact]
    public void NamesOfOtherIdsAreLeftEmptyWithAWarning()
    {
        string names = _folder.Write("other.csv", "id,name\n1,One\n2,Two\n");

        ToolRun run = Query("similar", "--item", "Last River", "--names", names).Succeeded();

        Assert.Equal("column,rank,neighbour,score,name", run.Lines[0]);
        Assert.All(run.Lines[1..], line => Assert.EndsWith(",", line));
        Assert.Contains("has no name for", run.Messages);
    }

    [Theory]
    [InlineData("movieId,genres,title\n7,Drama|War,\"Ran, The\"\n8,Drama,Up\n")]
    [InlineData("sku,brand_name,name\n7,Acme,\"Ran, The\"\n8,Bolt,Up\n")]
    [InlineData("7\t1985\tRan, The\thttp://a/7\n8\t2009\tUp\thttp://a/8\n")]
    public void TheColumnOfNamesIsFoundByItsHeadingOrItsWords(string table)
    {
        var names = NameTable.Read(_folder.Write("names.txt", table));

        Assert.Equal(("Ran, The", "Up", null), (names["7"], names["8"], names["9"]));
    }

    [Fact]
    public void SimilarServesEveryItemUnderAFilterAndFallsBackForAnUnknownOne()
    {
        string deny = _folder.Write("deny.txt", "Last River\n");

        string[] all = Query("similar", "--all", "--top", "2", "--deny", deny, "--min-count", "3").Succeeded().Lines;
        ToolRun unknown = Query("similar", "--item", "Nothing").Succeeded();

        Assert.Equal(
            sample.Model.RecommendSimilarAll(2, new() { Deny = ["Last River"], MinCount = 3 })
                .SelectMany(list => list.Select((item, k) => $"{list.Id},{k + 1},{item.Id}")),
            all[1..].Select(line => line[..line.LastIndexOf(',')]));
        Assert.Equal(11, unknown.Lines.Length);
        Assert.Contains("Unknown item 'Nothing': the fallback", unknown.Messages);
    }

    [Theory]
    [InlineData("recommend", "--user", "alice")]
    [InlineData("similar", "--item", "Last River")]
    public void GroupsLimitAList(params string[] command)
    {
        string groups = _folder.Write(
            "groups.csv", "item,brand\n" + string.Concat(sample.Model.Columns.Ids.Select(id => $"{id},b{id[0]}\n")));
        string[] all = Items(Query([.. command, "--top", "999"]));

        ToolRun run = Query([.. command, "--top", "5", "--groups", groups, "--max-per-group", "1"]);

        Assert.Equal(all.DistinctBy(id => id[0]).Take(5), Items(run));
        Assert.NotEqual(all[..5], Items(run));
    }

    [Fact]
    public void AHistoryExtendsAKnownUserOnlyOnRequest()
    {
        string history = _folder.Write("history.csv", "user,item,rating\nalice,Last River,1\n");
        (string, double)[] events = [("Last River", 1)];

        Assert.Equal(
            sample.Model.ExtendUser("alice", events).Recommend().Select(item => item.Id),
            Items(Query("recommend", "--history", history, "--extend")));
        Assert.Equal(
            sample.Model.FoldInUser(events).Recommend().Select(item => item.Id),
            Items(Query("recommend", "--history", history)));
    }

    [Fact]
    public void AnEmptyHistoryGetsThePopularItems() => Assert.Equal(
        Items(Query("recommend", "--user", "nobody")),
        Items(Query("recommend", "--history", _folder.Write("empty.csv", ""))));

    [Fact]
    public void ANewItemIsListedAndHasSimilarItemsByItsFeatures()
    {
        string model = _folder.PathOf("featured.npz"), films = ToolRun.Sample("films.csv");
        string[] lines = File.ReadAllLines(films);
        string added = _folder.Write("new.csv", $"{lines[0]}\nUnheard Of{lines[1][lines[1].IndexOf(',')..]}\n");
        ToolRun.Of("fit", ToolRun.Sample("ratings.csv"), "--item-features", films, "--rank", "2", "-o", model)
            .Succeeded();

        ToolRun similar = ToolRun.Of("similar", model, "--item", "Unheard Of", "--item-features", added);
        ToolRun all = ToolRun.Of("recommend", model, "--user", "alice", "--top", "999", "--item-features", added);

        Assert.Equal(10, Items(similar).Length);
        Assert.DoesNotContain("fallback", similar.Messages);
        Assert.Contains("Unheard Of", Items(all));
        Query("recommend", "--all", "--item-features", added).Refused("without item features");
    }

    [Theory]
    [InlineData("both --groups and", "recommend", "--all", "--max-per-group", "2")]
    [InlineData("only to --history", "recommend", "--all", "--extend")]
    [InlineData("not to --user", "similar", "--user", "bob", "--deny", "deny.txt")]
    [InlineData("one of --item", "similar", "--all", "--item", "Last River")]
    [InlineData("not to --user", "similar", "--user", "bob", "--min-count", "3")]
    [InlineData("absent.csv", "recommend", "--all", "--names", "absent.csv")]
    public void AnOptionThatCannotBeHonouredIsRefused(string words, params string[] arguments) =>
        Query(arguments).Refused(words);

    private static string[] Items(ToolRun run) => [.. run.Succeeded().Lines[1..].Select(line => line.Split(',')[2])];

    private static string Title(string id) => $"={id}, The";

    private string Titles() => _folder.Write("titles.csv",
        "itemId,title,genres\n" + string.Concat(sample.Model.Columns.Ids.Select(id => $"{id},\"{Title(id)}\",A|B\n")));

    private ToolRun Query(params string[] arguments) => ToolRun.Of([arguments[0], sample.Path, .. arguments[1..]]);
}
