using System.Text.Json;
using GpuSaddle.Cli.Output;
using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Tests.Fitting;
using Figures = System.Collections.Generic.Dictionary<string, double>;

namespace GpuSaddle.Tests.Cli;

/// <summary>The test figures of fit, evaluate and the report, worked out again from the exported tables.</summary>
public sealed class ScoreFigureTests
{
    private const int Top = 10;

    private static readonly (string Key, string Label)[] Labels =
    [
        ("rmse", "RMSE"), ("mae", "MAE"), ("logLoss", "Log loss"), ("deviance", "Deviance"),
        ("precision", "Precision@10"), ("recall", "Recall@10"), ("ndcg", "NDCG@10"), ("map", "MAP@10"),
        ("share", "Pairs found@10"),
    ];

    [Theory]
    [InlineData("squared", "rmse")]
    [InlineData("huber", "mae")]
    [InlineData("logistic", "logLoss")]
    [InlineData("poisson", "deviance")]
    [InlineData("implicit --lambda 4 --blend 0.3 --popularity-discount 0.3 --activity-discount 1", "ndcg")]
    public void Every_score_is_what_the_exported_model_gives(string options, string headline)
    {
        string loss = options.Split(' ')[0];
        Observation[] cells = Cells(loss), train = cells[300..], test = cells[..300];
        using var fit = new ToolFit(train, $"--rank 3 --precision double --loss {options}");
        string testPath = fit.Write("test.csv", test);
        JsonElement json = fit.With("--test", testPath).Json().GetProperty("test");
        ExportedModel model = fit.Export();

        double Target(Observation cell) => loss == "implicit" ? 1 : cell.Value;
        double mean = train.Average(Target), least = train.Min(Target), most = train.Max(Target);
        double Predict(Observation cell) => (loss, model.Score(cell.Row, cell.Column)) switch
        {
            ("logistic", var score) => 1 / (1 + Math.Exp(-score)),
            ("poisson", var score) => Math.Exp(score),
            ("implicit", var score) => score,
            (_, var score) => Math.Clamp(score, least, most),
        };
        var relevant = test.Where(cell => loss is "squared" or "huber" || cell.Value > 0)
            .ToLookup(cell => cell.Row, cell => cell.Column);
        var popularity = train.CountBy(cell => cell.Column).ToDictionary();
        Figures own = new([.. Errors(loss, test, Target, Predict), .. Ranking(relevant, user => model.Top(user, Top))]);
        Figures rival = new(
        [
            .. Errors(loss, test, Target, _ => mean),
            .. Ranking(relevant, user => model.Top(user, Top, item => popularity[item])),
        ]);

        AssertHolds(json, own);
        AssertHolds(json.GetProperty("baseline"), rival);
        AssertHolds(json, new()
        {
            ["trainingMean"] = mean,
            ["entries"] = test.Length,
            ["top"] = Top,
            ["rankedUsers"] = relevant.Count,
            ["relevantPairs"] = relevant.Sum(user => user.Count()),
        });
        Assert.True(JsonElement.DeepEquals(json, ToolRun.Of("evaluate", fit.ModelPath, testPath, "--json").Json));

        string[] summaries = [fit.Summary(), ToolFit.OnOneLine(ToolRun.Of("evaluate", fit.ModelPath, testPath).Output)];
        foreach (var (key, label) in Labels.Skip(loss == "implicit" ? 4 : 0).Where(each => own.ContainsKey(each.Key)))
        {
            string format = label.Contains('@') ? "F4" : "G4";
            var (value, rivalValue) = (own[key].ToString(format, null), rival[key].ToString(format, null));
            Assert.All(summaries, text => Assert.Matches($@"{label} {value} \([a-z ]+: {rivalValue}[;)]", text));
            Assert.Matches($@"{label} [A-Za-z',\- ]+1? {value} {rivalValue} ", fit.PageText);
        }
        double change = 100 * Math.Abs((own[headline] / rival[headline]) - 1);
        Assert.All([.. summaries, fit.PageText], text =>
            Assert.Contains($"{own[headline]:G4} against {rival[headline]:G4}, {change:N1}%", text));
    }

    [Fact]
    public void Biases_alone_score_as_a_plain_fit_of_biases_does()
    {
        Observation[] cells = Cells("squared"), train = cells[300..], test = cells[..300];
        using var fit = new ToolFit(train, "--rank 3");
        JsonElement json = fit.With("--test", fit.Write("test.csv", test)).Json().GetProperty("test");

        // The planted biases have the variance 0.16, and all else about 1.9.
        const double Ridge = 1.9 / 0.16;
        double mean = train.Average(cell => cell.Value);
        var biases = new Figures();
        double Predict(Observation cell) =>
            mean + biases.GetValueOrDefault(cell.Row) + biases.GetValueOrDefault(cell.Column);
        var ids = train.GroupBy(cell => cell.Row).Concat(train.GroupBy(cell => cell.Column)).ToList();
        foreach (var id in Enumerable.Repeat(ids, 20).SelectMany(sweep => sweep))
        {
            biases[id.Key] = 0;
            biases[id.Key] = id.Sum(cell => cell.Value - Predict(cell)) / (id.Count() + Ridge);
        }

        string summary = fit.Summary();
        Assert.All(Errors("squared", test, cell => cell.Value, Predict), figure =>
        {
            double printed = json.GetProperty("biasesOnly").GetProperty(figure.Key).GetDouble();
            Assert.Equal(1, printed / figure.Value, 0.01);
            Assert.Contains($"biases alone: {printed:G4})", summary);
            Assert.Contains($" {printed:G4} ", fit.PageText);
        });
    }

    [Fact]
    public void New_ids_are_counted_and_features_are_suggested_for_them()
    {
        Observation[] cells = Cells("squared");
        Observation[] test =
            [.. cells[..44], .. cells[44..49].Select(cell => cell with { Column = "new" }), new("x", "y", 3)];
        using var fit = new ToolFit(cells[50..], "--rank 3");
        JsonElement json = fit.With("--test", fit.Write("test.csv", test)).Json().GetProperty("test");

        AssertHolds(json, new() { ["unknown"] = 6, ["unknownRows"] = 1, ["unknownColumns"] = 6 });
        string summary = fit.Summary();
        Assert.Contains("50 entries, 6 with an id that the model does not know", summary);
        Assert.Contains("12% of the test entries are of new items. With --item-features", summary);
        Assert.Contains("2% of the test entries are of new users. With --user-features", summary);
    }

    [Fact]
    public void A_sample_of_the_users_is_scored_as_those_users_alone_and_is_called_a_sample()
    {
        var (train, test) = Cells("squared").Split();
        Model model = train.Fit(Ratings.Options with { Rank = 2 }).Model;
        string[] drawn = [.. test.Select(cell => cell.Row).Distinct().OrderBy(user => StableHash.Of(user)).Take(20)];
        Evaluation sample = model.Evaluate(Observations.From(test), new() { Top = Top, MaxUsers = 20 });
        Figures expected = Ranking(
            test.Where(cell => drawn.Contains(cell.Row)).ToLookup(cell => cell.Row, cell => cell.Column),
            user => [.. model.Recommend(user, Top).Select(item => item.Id)]);

        Assert.Equal(expected["ndcg"], sample.Ranking.Ndcg, 1e-12);
        Assert.Contains("a sample of 20 users", sample.Summary(model.Loss));
    }

    private static Observation[] Cells(string loss) => [.. Ratings.Planted(80, 50, rank: 2, density: 0.5)
        .Where(cell => loss != "implicit" || cell.Value > 3)
        .Select(cell => cell with
        {
            Value = loss switch
            {
                "logistic" => cell.Value > 3 ? 1 : 0,
                "poisson" or "implicit" => Math.Floor(Math.Exp(cell.Value / 2) / 2),
                _ => cell.Value,
            },
        })];

    private static Figures Errors(
        string loss, Observation[] test, Func<Observation, double> target, Func<Observation, double> predict)
    {
        double Mean(Func<double, double, double> of) => test.Average(cell => of(target(cell), predict(cell)));
        var figures = new Figures
        {
            ["rmse"] = Math.Sqrt(Mean((y, p) => (y - p) * (y - p))),
            ["mae"] = Mean((y, p) => Math.Abs(y - p)),
        };
        if (loss == "logistic")
            figures["logLoss"] = Mean((y, p) => -Math.Log(y == 1 ? p : 1 - p));
        if (loss == "poisson")
            figures["deviance"] = Mean((y, p) => 2 * ((y > 0 ? y * Math.Log(y / p) : 0) - y + p));
        return figures;
    }

    private static Figures Ranking(ILookup<string, string> relevant, Func<string, string[]> listOf)
    {
        var users = relevant.Select(user => (
            Wanted: user.Count(),
            Places: listOf(user.Key).Index().Where(at => user.Contains(at.Item)).Select(at => at.Index + 1).ToArray()))
            .ToList();
        static double Gain(IEnumerable<int> places) => places.Sum(place => 1 / Math.Log2(1 + place));
        return new()
        {
            ["precision"] = users.Average(user => (double)user.Places.Length / Top),
            ["recall"] = users.Average(user => (double)user.Places.Length / user.Wanted),
            ["ndcg"] = users.Average(user => Gain(user.Places) / Gain(Enumerable.Range(1, Math.Min(Top, user.Wanted)))),
            ["map"] = users.Average(user =>
                user.Places.Select((place, hits) => (hits + 1.0) / place).Sum() / Math.Min(Top, user.Wanted)),
            ["share"] = (double)users.Sum(user => user.Places.Length) / users.Sum(user => user.Wanted),
        };
    }

    private static void AssertHolds(JsonElement json, Figures expected) => Assert.All(
        expected, figure => Assert.Equal(figure.Value, json.GetProperty(figure.Key).GetDouble(), 1e-6));
}
