using System.CommandLine;
using System.Reflection;
using System.Text.Json;
using GpuSaddle.Cli.Flags;

namespace GpuSaddle.Tests.Cli;

public sealed class FitCommandTests(SampleModel sample) : IClassFixture<SampleModel>, IDisposable
{
    private static readonly string Ratings = ToolRun.Sample("ratings.csv"), Test = ToolRun.Sample("ratings-test.csv");

    private readonly TempFolder _folder = new();

    private string Output => _folder.PathOf("model.npz");

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void TheSummaryIsTheResultAndWhatTheReaderFoundIsAMessage()
    {
        ToolRun run = Fit("--holdout", "0.1").Succeeded();

        Assert.All(["converged", "Certificate", "RMSE", Output], words => Assert.Contains(words, run.Output));
        Assert.Contains("value = rating", run.Messages);
        Assert.DoesNotContain('\e', run.Output + run.Messages);
        Assert.InRange(Model.Load(Output).Rows.Counts.ToArray().Sum(), 3500, 3700);
    }

    [Fact]
    public void TheJsonHasTheFixedKeysAndTheLibrarysFigures()
    {
        JsonElement json = Fit("--test", Test, "--json", "--rank", "5", "--threads", "2").Succeeded().Json;
        FitResult fit = MatrixCompletion.Fit(
            Observations.Read(Ratings), new FitOptions { Rank = 5, Threads = 2, Device = TestDevice.Current });

        const string Keys = "device rows columns entries rank gradientNorm passes hessianProducts steps.gradient "
            + "steps.negativeCurvature steps.local steps.gammaHalvings certificate.kind certificate.minCurvature "
            + "certificate.failureProbability certificate.relativeGap seconds.load seconds.fit "
            + "seconds.search seconds.save peakMemory estimatedMemory test.mae test.unknown";
        Assert.All(Keys.Split(' '), key => Assert.True(key.Split('.') is [string parent, string name]
            ? json.GetProperty(parent).TryGetProperty(name, out _)
            : json.TryGetProperty(key, out _)));
        Assert.Equal("converged", json.GetProperty("status").GetString());
        Assert.Equal(fit.Report.Objective, json.GetProperty("objective").GetDouble());
        double rmse = json.GetProperty("test").GetProperty("rmse").GetDouble();
        Assert.Equal(fit.Model.Evaluate(Observations.Read(Test)).Errors.Rmse, rmse);
        Assert.InRange(rmse, 0.3, 0.6); // The sample's noise is 0.35, and its spread about 1.
    }

    [Fact]
    public void ALimitIsAResultAndNotAnError() => Assert.Equal(
        "passLimit", Fit("--max-passes", "3", "--json").Succeeded().Json.GetProperty("status").GetString());

    [Theory]
    [InlineData("1,2,3,4")]
    [InlineData("user,item,rating,weight")]
    public void TheTestFileNeedNotHaveTheWeights(string columns)
    {
        string weighted = _folder.Write("weighted.csv", "user,item,rating,weight\na,x,1,2\na,y,2,1\nb,x,4,3\n");
        string plain = _folder.Write("plain.csv", "user,item,rating\nb,y,5\n");
        ToolRun Run(string data, string test) => ToolRun.Fit(data, "-o", Output, "--columns", columns, "--test", test);

        Assert.Contains("RMSE", Run(weighted, plain).Succeeded().Output);
        Assert.Equal(2, Run(weighted, weighted).Succeeded().Messages.Split("weight = weight").Length - 1);
        Run(plain, weighted).Refused("plain.csv has");
    }

    [Theory]
    [InlineData("--exact")]
    [InlineData("--method", "reference")]
    public void SpellingOutWhatAMethodImpliesChangesNothing(params string[] method)
    {
        double Objective(params string[] more) =>
            Fit([.. method, "--rank", "2", "--max-passes", "40", "--json", .. more]).Succeeded()
                .Json.GetProperty("objective").GetDouble();

        Assert.Equal(Objective(), Objective("--lambda", "0", "--no-bias", "--precision", "double"));
        Fit([.. method, "--lambda", "1"]).Refused("lambda");
    }

    [Fact]
    public void ProgressIsShownOnATerminal()
    {
        ToolRun run = ToolRun.Of(interactive: true, "fit", Ratings, "-o", Output, "--json", "--device", ToolRun.Device)
            .Succeeded();

        Assert.Contains("objective", run.Messages);
        Assert.Equal(JsonValueKind.Object, run.Json.ValueKind);
    }

    [Fact]
    public void EveryFitOptionHasAFlag()
    {
        string[] arguments = ("--max-rank 3 --lambda 2 --ridge-scaling sqrt-count --bias-lambda 1 --exact --no-bias "
            + "--method reference --loss huber --huber-delta 1 --confidence 1 --certify --oracle dense --init zero "
            + "--order rows --non-negative --eta 0.1 --theta 0.9 "
            + "--failure-probability 0.5 --gamma 1 --device cpu --precision double --threads 1 --seed 9 --tolerance 1 "
            + "--max-passes 1 --time-limit 1.5 --checkpoint c --checkpoint-interval 2 --resume --no-seen "
            + "--blend 0.5 --popularity-discount 1 --activity-discount 1 --no-pattern").Split(' ');
        Model.Load(sample.Path).ExportCsv(_folder.Root);
        arguments = [.. arguments, "--initial-factors", _folder.Root];
        IEnumerable<string> UnchangedWith(string neighbours) => Unchanged(
            command => new FitFlags(command), [.. arguments, "--warm-start", sample.Path, "--neighbours", neighbours]);

        // The command reads the two tables itself, once it knows the data's ids.
        Assert.Equal(
            [nameof(FitOptions.UserFeatures), nameof(FitOptions.ItemFeatures)],
            UnchangedWith("auto").Intersect(UnchangedWith("5")));
    }

    [Fact]
    public void EveryReadOptionHasAFlagBesideThoseThatTheCommandsSet() => Assert.Equal(
        [
            nameof(ReadOptions.Order), nameof(ReadOptions.RowLabels), nameof(ReadOptions.Threads),
            nameof(ReadOptions.PreferredColumns),
        ],
        Unchanged(command => new ReadFlags(command),
            ("--columns 2,1 --duplicates sum --separator ; --no-header --decimal comma --encoding latin2 "
                + "--time-column 3 --day-first --missing 0 --values a=1 --no-quotes --sheet A "
                + "--time-format unix --missing-ids x").Split(' ')));

    [Theory]
    [InlineData("--rank 0", "rank")]
    [InlineData("--rank many", "--rank needs a whole number")]
    [InlineData("--rank 3 --max-rank 4", "--max-rank")]
    [InlineData("--rank 3 --rank 4", "--rank")]
    [InlineData("--lambda -1", "lambda")]
    [InlineData("--lambda 1,5", "--lambda needs a number")]
    [InlineData("--lambda NaN", "--lambda needs a number")]
    [InlineData("--time-limit 1e300", "--time-limit")]
    [InlineData("--loss cubic", "one of squared, implicit")]
    [InlineData("--huber-delta 1", "huber")]
    [InlineData("--resume", "checkpoint")]
    [InlineData("--holdout 10", "between 0 and 1")]
    [InlineData("--holdout 0.1 --test t.csv", "--holdout")]
    [InlineData("--header --no-header", "cannot both")]
    [InlineData("--encoding klingon", "--encoding")]
    [InlineData("--device tpu", "tpu")]
    [InlineData("--rnak 3", "no option --rnak")]
    [InlineData("--json --report -", "standard output")]
    public void AnImpossibleOptionIsRefusedBeforeTheDataIsOpened(string options, string words) =>
        ToolRun.Of(["fit", .. options.Split(' '), _folder.PathOf("absent.csv"), "-o", Output]).Refused(words);

    [Fact]
    public void AMissingFileAMalformedLineAndAnAbsentDeviceAreBadInput()
    {
        ToolRun.Of("fit", _folder.PathOf("absent.csv"), "-o", Output).Refused("absent.csv");
        ToolRun.Of("fit", _folder.Write("bad.csv", "a,x,1\nb,x,2\nb,y,abc\n"), "-o", Output).Refused("line 3");
        ToolRun.Of("fit", Ratings, "-o", Output, "--device", "cuda:99").Refused("cuda");
        Assert.False(File.Exists(Output));
    }

    [Fact]
    public void AnOutputThatWouldFailOrDestroyIsRefusedBeforeTheDataIsRead()
    {
        string data = _folder.Write("data.csv", "not even data");

        ToolRun.Of("fit", data, "-o", data).Refused("also an input");
        ToolRun.Of("fit", data, "-o", Output, "--report", Output).Refused("Two outputs");
        ToolRun.Of("fit", data, "-o", _folder.PathOf("absent/model.npz")).Refused("Cannot write");
        ToolRun.Of("fit", data, "-o", Output, "--checkpoint", _folder.Root).Refused("folder");
        Assert.Equal([data], Directory.GetFileSystemEntries(_folder.Root));
    }

    [Fact]
    public void TodaysModelMayReplaceItsWarmStart()
    {
        File.Copy(sample.Path, Output);
        ToolRun.Fit(_folder.Write("today.csv", File.ReadAllText(Ratings) + "zoe,Last River,4\n"), "-o", Output,
            "--warm-start", Output).Succeeded();

        Assert.Contains("zoe", Model.Load(Output).Rows.Ids);
    }

    [Theory]
    [InlineData("Name a command")]
    [InlineData("'train' is not a command", "train")]
    [InlineData("--output", "fit", "data.csv")]
    [InlineData("predict needs PAIRS", "predict", "model.npz")]
    public void WrongUsageSaysWhatIsWrong(string words, params string[] arguments) =>
        ToolRun.Of(arguments).Refused(words);

    [Fact]
    public void TheReportIsSelfContainedAndItsIdsStayText()
    {
        string data = _folder.Write("a&b.csv", File.ReadAllText(Ratings).Replace(" ", "<script>"));
        string report = _folder.PathOf("report.html");
        ToolRun.Fit(data, "-o", Output, "--holdout", "0.1", "--report", report).Succeeded();

        string page = File.ReadAllText(report);
        Assert.All(["&lt;script&gt;", "a&amp;b.csv", "RMSE", "Certificate", "negative curvature"],
            words => Assert.Contains(words, page));
        Assert.All(["<script", "src=", "href=", "NaN"], words => Assert.DoesNotContain(words, page));
        Assert.Equal(3, page.Split("<svg ").Length - 1);
    }

    private static IEnumerable<string> Unchanged<T>(Func<Command, FlagSet<T>> declare, string[] arguments)
        where T : new()
    {
        var command = new Command("command");
        FlagSet<T> flags = declare(command);
        T options = flags.Read(command.Parse(arguments)), defaults = new();
        return typeof(T).GetProperties(BindingFlags.Public | BindingFlags.Instance)
            .Where(member => Equals(member.GetValue(options), member.GetValue(defaults))).Select(member => member.Name);
    }

    private ToolRun Fit(params string[] options) => ToolRun.Fit([Ratings, "-o", Output, .. options]);
}
