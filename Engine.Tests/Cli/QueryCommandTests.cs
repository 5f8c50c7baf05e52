using System.Globalization;
using System.Text.Json;
using GpuSaddle.Data;
using GpuSaddle.Serving;
using Parquet.Serialization;

namespace GpuSaddle.Tests.Cli;

public sealed class QueryCommandTests(SampleModel sample) : IClassFixture<SampleModel>, IDisposable
{
    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void PredictKeepsTheOrderMarksUnknownIdsAndWritesExactNumbers()
    {
        string pairs = _folder.Write(
            "pairs.csv", "user,item,note\nzoe,Last River,a\nalice,Last River,b\nalice,Nothing,c\nzoe,Nothing,d\n");
        string[] lines = Query("predict", pairs).Succeeded().Lines;

        Assert.Equal("row,column,prediction,known", lines[0]);
        string[][] rows = [.. lines[1..].Select(line => line.Split(','))];
        Assert.Equal(["column", "both", "row", "neither"], rows.Select(row => row[3]));
        Assert.All(rows, row => Assert.Equal(sample.Model.Predict(row[0], row[1]).Value, Number(row[2])));
    }

    [Fact]
    public void PredictClipsUnlessToldNotTo()
    {
        double Greatest(params string[] options) => Query(["predict", ToolRun.Sample("ratings.csv"), .. options])
            .Succeeded().Lines[1..].Max(line => Number(line.Split(',')[2]));

        Assert.Equal(5, Greatest());
        Assert.True(Greatest("--no-clip") > 5);
    }

    [Fact]
    public void PredictWarnsOfSwappedColumns() => Assert.Contains(
        "warning: ", Query("predict", ToolRun.Sample("ratings.csv"), "--columns", "item,user").Succeeded().Messages);

    [Fact]
    public void AFormulaStaysTextUnlessToldOtherwise()
    {
        string pairs = _folder.Write("pairs.csv", "user,item\n=1+1,-7\n");

        Assert.StartsWith("'=1+1,-7,", Query("predict", pairs).Lines[1]);
        Assert.StartsWith("=1+1,-7,", Query("predict", pairs, "--no-formula-guard").Lines[1]);
    }

    [Fact]
    public void AFailedRunLeavesTheOldOutputWhole()
    {
        string output = _folder.Write("out.csv", "yesterday");

        Query("predict", _folder.PathOf("absent.csv"), "-o", output).Refused("absent.csv");
        Query("recommend", "--all", "-o", sample.Path).Refused("also an input");
        Assert.Equal("yesterday", File.ReadAllText(Assert.Single(Directory.GetFiles(_folder.Root))));
    }

    [Fact]
    public void EvaluatePrintsTheLibrarysFiguresBesideBaselines()
    {
        string test = ToolRun.Sample("ratings-test.csv");
        Evaluation expected = sample.Model.Evaluate(Observations.Read(test), top: 5, relevantFrom: 4);
        JsonElement json = Query("evaluate", test, "--top", "5", "--relevant-from", "4", "--json").Succeeded().Json;

        Assert.Equal(expected.Errors.Rmse, json.GetProperty("rmse").GetDouble());
        Assert.Equal(expected.Ranking.Ndcg, json.GetProperty("ndcg").GetDouble());
        Assert.Equal(expected.BaselineRanking.Recall, json.GetProperty("baseline").GetProperty("recall").GetDouble());
        Assert.Contains("NDCG@10", Query("evaluate", test).Succeeded().Output);
    }

    [Fact]
    public void RecommendServesOneUserABatchAndEveryone()
    {
        string[] alice = Query("recommend", "--user", "alice", "--top", "3").Succeeded().Lines;
        string users = _folder.Write("users.txt", "alice\r\n\r\n\"bob\"\r\n");
        string[] batch = Query("recommend", "--users", users, "--top", "3").Lines;
        string[] all = Query("recommend", "--all", "--top", "3").Lines;

        Assert.Equal("row,rank,column,score", alice[0]);
        Assert.Equal(
            sample.Model.Recommend("alice", 3)
                .Select((item, k) => FormattableString.Invariant($"alice,{k + 1},{item.Id},{item.Score}")),
            alice[1..]);
        Assert.Equal(1 + (3 * sample.Model.Rows.Count), all.Length);
        Assert.Equal(Items(all[..7]), Items(batch));
    }

    [Fact]
    public void RecommendKeepsToTheAllowAndDenyLists()
    {
        ToolRun run = Query("recommend", "--user", "alice", "--include-seen",
            "--allow", _folder.Write("allow.txt", "Last River\nLast Harbour\nLost Harbour\n"),
            "--deny", _folder.Write("deny.txt", "Last River\n")).Succeeded();

        Assert.Equal(["Last Harbour"], Items(run.Lines));
        Assert.Contains("'Lost Harbour'", run.Messages);
    }

    [Fact]
    public void AnUnknownUserGetsAFallbackThatIsMarked()
    {
        ToolRun run = Query("recommend", "--user", "@nobody").Succeeded();

        Assert.Equal(11, run.Lines.Length);
        Assert.Contains("'@nobody': the fallback", run.Messages);
    }

    [Fact]
    public void RecommendFoldsInAHistory()
    {
        string history = _folder.Write("history.csv", "item,rating\nLast River,5\nLast Harbour,1\n");
        FoldedIn expected = sample.Model.FoldInUser([("Last River", 5), ("Last Harbour", 1)]);

        Assert.Equal(
            expected.Recommend().Select(item => item.Id),
            Items(Query("recommend", "--history", history).Succeeded().Lines));
    }

    [Fact]
    public void SimilarListsItemsAndUsers()
    {
        string[] items = Query("similar", "--item", "Last River", "--top", "4").Succeeded().Lines;
        string[] users = Query("similar", "--user", "bob").Succeeded().Lines;

        Assert.Equal("column,rank,neighbour,score", items[0]);
        Assert.Equal(sample.Model.SimilarItems("Last River", 4).Select(item => item.Id), Items(items));
        Assert.Equal(sample.Model.SimilarUsers("bob").Select(user => user.Id), Items(users));
    }

    [Fact]
    public async Task ExportWritesTheSameFactorsAsCsvAndAsParquet()
    {
        string folder = _folder.PathOf("new/factors");
        Query("export", "-o", folder).Succeeded();
        Query("export", "-o", folder, "--format", "parquet").Succeeded();

        string[] csv = File.ReadAllLines(Path.Combine(folder, "columns.csv"));
        using FileStream stream = File.OpenRead(Path.Combine(folder, "columns.parquet"));
        var parquet = (await ParquetSerializer.DeserializeUntypedAsync(stream)).Data;
        Assert.Equal(csv[1..], parquet.Select(row => string.Join(
            ',', csv[0].Split(',').Select(name => Convert.ToString(row[name], CultureInfo.InvariantCulture)))));
        Assert.Equal(sample.Model.Columns.Count, parquet.Count);
    }

    [Fact]
    public void DevicesListsTheCpu()
    {
        Assert.Contains("cpu", ToolRun.Of("devices").Succeeded().Lines.Select(line => line.Split(' ')[0]));
        Assert.Contains(ToolRun.Of("devices", "--json").Json.EnumerateArray(),
            one => one.GetProperty("name").ValueEquals("cpu"));
    }

    [Theory]
    [InlineData("one of --user", "recommend")]
    [InlineData("one of --user", "recommend", "--all", "--user", "alice")]
    [InlineData("only to --history", "recommend", "--all", "--separator", "tab")]
    [InlineData("--top", "recommend", "--all", "--top", "0")]
    [InlineData("Only one input", "recommend", "--users", "-", "--deny", "-")]
    [InlineData("Nothing", "similar", "--user", "Nothing")]
    [InlineData("no effect", "evaluate", "t.csv", "--top", "0", "--relevant-from", "4")]
    [InlineData("only to CSV", "export", "-o", "f", "--format", "parquet", "--no-formula-guard")]
    public void AnOptionThatCannotBeHonouredIsRefused(string words, params string[] arguments) =>
        Query(arguments).Refused(words);

    [Fact]
    public void AFileThatIsNoModelIsBadInput() =>
        ToolRun.Of("recommend", ToolRun.Sample("ratings.csv"), "--all").Refused("ratings.csv");

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);

    private static IEnumerable<string> Items(string[] lines) => lines[1..].Select(line => line.Split(',')[2]);

    private ToolRun Query(params string[] arguments) => ToolRun.Of([arguments[0], sample.Path, .. arguments[1..]]);
}
