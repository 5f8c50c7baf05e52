using GpuSaddle.Benchmarks.Generators;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Models;
using GpuSaddle.Tests.Mpi;

namespace GpuSaddle.Tests.Fitting;

/// <summary>The fit of clicks, from its search to its neighbours.</summary>
public sealed class ClickTests : IDisposable
{
    private static readonly FitOptions Options = Ratings.Options with { Loss = Loss.Implicit, Rank = 4, Threads = 1 };

    private static readonly (Observations Train, Observations Test) Data =
        Observations.From(Communities.Clicks(users: 600, items: 1200)).Split(0.2);

    private static readonly Lazy<FitResult> Usual = new(() => Data.Train.Fit(Options));

    private readonly TempFolder _folder = new();

    public static TheoryData<FitOptions, string> Contradictions => new()
    {
        { new() { Neighbours = 5 }, "only with the implicit loss" },
        { new() { Lambda = 1, RidgeScaling = RidgeScaling.Confidence }, "only under the implicit loss" },
        { Options with { Neighbours = -1 }, "between 0 and" },
        { Options with { Blend = double.NaN }, "between 0 and 1" },
        { Options with { Neighbours = 0, Blend = 0.5 }, "no effect" },
        { Options with { Blend = 0, ActivityDiscount = 1 }, "no effect" },
        { Options with { Neighbours = 5, KeepSeenItems = false }, "seen items" },
    };

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void On_sparse_communities_the_default_beats_popularity_and_either_part() =>
        AssertBeatsItsParts([.. Enumerable.Range(1, 3)
            .Select(seed => Observations.From(Communities.Clicks(users: 2000, items: 4000, seed)).Split(0.2))]);

    [SkippableFact]
    public void On_movielens_as_clicks_the_default_beats_popularity_and_either_part()
    {
        static Observations Clicks(string part) => Observations.From(
            Observations.Read(Needs.Data($"ml-latest-small/{part}.tsv")).Cells.Select(cell => cell with { Value = 1 }));

        AssertBeatsItsParts((Clicks("train"), Clicks("test")));
    }

    [Fact]
    public void The_reported_flags_give_the_model_again_without_a_search()
    {
        string[] common = [Write(Data.Train), "--tolerance", "1e-5", "--precision", "double", "--json"];
        var first = ToolRun.Fit([.. common, "-o", _folder.PathOf("a.npz"), "--loss", "implicit", "--rank", "2"]).Json;
        string flags = first.GetProperty("settings").GetProperty("flags").GetString();

        var again = ToolRun.Fit([.. common, "-o", _folder.PathOf("b.npz"), .. flags.Split(' ')]).Json;

        Model a = Model.Load(_folder.PathOf("a.npz")), b = Model.Load(_folder.PathOf("b.npz"));
        Assert.Equal(flags, again.GetProperty("settings").GetProperty("flags").GetString());
        Assert.Equal(1, again.GetProperty("objective").GetDouble() / first.GetProperty("objective").GetDouble(), 1e-6);
        Assert.True(a.Blend > 0);
        Assert.All(Data.Test.Cells, cell =>
            Assert.Equal(a.Predict(cell.Row, cell.Column).Value, b.Predict(cell.Row, cell.Column).Value, 1e-3));
        Assert.Equal(1, Solves(Data.Train.Fit(Usual.Value.Report.Settings with { Device = Options.Device })));
    }

    [Fact]
    public void A_lambda_alone_keeps_the_plain_objective_and_has_neighbours_only_if_asked()
    {
        FitResult plain = Data.Train.Fit(Options with { Lambda = 3 });
        Model asked = Data.Train.Fit(Options with { Lambda = 3, AutoNeighbours = true }).Model;

        Assert.Equal((0, 1, 1), (plain.Model.Blend, BlendTests.VersionOf(plain.Model), Solves(plain)));
        Assert.True(asked.Blend > 0);
        Assert.All([plain.Model, asked], model => Assert.Equal(
            (2, 3, default),
            (model.Parts.Loss.Parameter, model.Parts.Rows.Prior.Precision[0], model.Parts.Rows.Prior.Scaling)));
    }

    [Fact]
    public void The_objective_has_the_ridge_that_grows_with_the_confidence()
    {
        const double Confidence = 5, Lambda = 2;
        Observations data = Observations.From(Communities.Clicks(users: 40, items: 80));
        FitResult fit = data.Fit(Options with
        {
            Confidence = Confidence,
            Lambda = Lambda,
            RidgeScaling = RidgeScaling.Confidence,
            Precision = Precision.Double,
        });

        Model model = fit.Model;
        var clicked = data.Cells.Select(cell => (cell.Row, cell.Column)).ToHashSet();
        double extra = Confidence * Math.Log(2);
        double loss = data.RowIds.Sum(row => data.ColumnIds.Sum(column => clicked.Contains((row, column))
            ? (1 + extra) * Math.Pow(1 - model.Predict(row, column).Value, 2)
            : Math.Pow(model.Predict(row, column).Value, 2)));
        double Ridge(FactorTable side, FactorTable other) => side.DoubleFactors.ToArray().Chunk(model.Rank)
            .Select((u, i) => Lambda * (1 + (extra * side.Counts[i] / other.Count)) * u.Sum(x => x * x)).Sum();
        double expected = (loss + Ridge(model.Rows, model.Columns) + Ridge(model.Columns, model.Rows)) / 2;
        Assert.Equal(1, fit.Report.Objective / expected, 1e-10);
        Assert.Equal(2, BlendTests.VersionOf(model));
    }

    [Fact]
    public void Whatever_is_given_is_kept_while_the_rest_is_chosen()
    {
        FitResult fit = Data.Train.Fit(Options with { Confidence = 1.2345, Neighbours = 3, ActivityDiscount = 0.1 });

        var (walk, table, _, _, _) = fit.Model.Parts.Blend;
        Assert.Equal((1.2345, 0.1), (fit.Model.Parts.Loss.Parameter, walk.UserPower));
        Assert.Equal(3, Enumerable.Range(0, table.Count).Max(item => table[item].Count));
        Assert.True(Solves(fit) > 2);
    }

    [Fact]
    public void An_automatic_rank_grows_where_that_helps_and_keeps_to_its_limit()
    {
        Observations data = Observations.From(Communities.Clicks(users: 1200, items: 2400));
        FitOptions options = Options with { AutoRank = true, Neighbours = 0, Confidence = 10 };

        Model start = data.Fit(options with { AutoRank = false, Rank = 32 }).Model;
        FitResult fit = data.Fit(options with { Rank = null, WarmStart = start });

        Assert.InRange(fit.Model.Rank, 33, 128);
        Assert.Equal(fit.Model.Rank, fit.Report.Settings.Rank);
        Assert.Equal(4, Data.Train.Fit(options).Model.Rank);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    [InlineData(3)]
    public void Where_only_popularity_can_be_learned_the_factors_still_live(int seed)
    {
        var random = new Random(seed);
        Observations data = MadeUp.Cells(
            from user in Enumerable.Range(0, 160)
            from item in Enumerable.Range(0, 80)
            where random.NextDouble() < 0.9 / Math.Sqrt(1 + item)
            select ($"u{user}", $"i{item}", 1.0));

        Model model = data.Fit(Options with { Neighbours = 0 }).Model;

        Assert.InRange(data.RowIds.Average(user => model.Predict(user, "i0").Value), 0.2, 1.1);
    }

    [Fact]
    public void A_visitor_with_one_click_is_shown_that_items_community()
    {
        Model model = Usual.Value.Model;

        Assert.All([400, 800], item => Assert.InRange(
            model.FoldInUser([($"i{item}", 1)]).Recommend(10).Ids()
                .Count(id => Enumerable.Range(item, 40).Any(near => id == $"i{near}")), 7, 10));
    }

    [Fact]
    public void Folding_in_a_trained_user_or_item_gives_its_predictions()
    {
        Observations data = Observations.From(Communities.Clicks(users: 60, items: 120)
            .Select((click, index) => click with { Weight = 0.5 + (index % 7 / 5.0) }));
        Model fitted = data.Fit(Options with { Neighbours = 9, Precision = Precision.Double, Tolerance = 1e-8 }).Model;
        Model model = Model.Load(new MemoryStream(fitted.Bytes()));

        Assert.All(model.FoldInUsers(data), user => Assert.All(data.ColumnIds, item =>
            Assert.Equal(fitted.Predict(user.Id, item).Value, user.Predict(item).Value, 1e-5)));
        Assert.All(model.FoldInItems(data), item => Assert.All(data.RowIds, user =>
            Assert.Equal(fitted.Predict(user, item.Id).Value, item.Predict(user).Value, 1e-5)));
    }

    [Fact]
    public void With_a_half_life_a_users_recent_clicks_lead_their_list()
    {
        var now = new DateTime(2024, 6, 1);
        Observation[] moved =
        [
            .. Enumerable.Range(400, 8)
                .Select(item => new Observation("mover", $"i{item}", 1) { Time = now.AddDays(-90) }),
            .. Enumerable.Range(800, 3).Select(item => new Observation("mover", $"i{item}", 1) { Time = now }),
        ];
        Observations data = Observations.From([.. Data.Train.Cells.Select(cell => cell with { Time = now }), .. moved]);
        FitOptions options = Usual.Value.Report.Settings with { Device = Options.Device };
        int Recent(Observations clicks) => clicks.Fit(options).Model.Recommend("mover").Ids()
            .Count(id => Enumerable.Range(800, 40).Any(near => id == $"i{near}"));

        Assert.InRange(Recent(data), 0, 3);
        Assert.InRange(Recent(data.WithHalfLife(TimeSpan.FromDays(10))), 8, 10);
    }

    [Fact]
    public void A_warm_start_keeps_the_settings_and_needs_no_search()
    {
        FitResult cold = Usual.Value;

        FitResult warm = Observations.From([.. Data.Train.Cells, .. Data.Test.Cells])
            .Fit(Options with { WarmStart = Model.Load(new MemoryStream(cold.Model.Bytes())) });

        Assert.Equal((1, cold.Report.Settings), (Solves(warm), warm.Report.Settings));
    }

    [Fact]
    public void A_fit_stopped_anywhere_has_neighbours_and_resumes_without_repeating_its_trials()
    {
        FitResult whole = Usual.Value;
        FitOptions options = Options with { Checkpoint = _folder.PathOf("fit.ckpt") };
        int length = whole.Report.History.Count;
        foreach (int stop in new[] { 3, length / 3, length - 2 })
        {
            FitResult stopped = Data.Train.FitUntil(options, stop);
            FitResult resumed = Data.Train.Fit(options with { Resume = true });

            Assert.Equal((FitStatus.Cancelled, FitStatus.Converged), (stopped.Model.Status, resumed.Model.Status));
            Assert.True(stopped.Model.Blend > 0);
            Assert.Equal(Recall(whole.Model), Recall(resumed.Model), 0.02);
            Assert.True(stop < length - 2 || Solves(resumed) == 1, "It searched again.");
        }
    }

    [Fact]
    public void A_fit_cancelled_before_it_starts_says_so()
    {
        FitResult fit = MatrixCompletion.Fit(Data.Train, Options, null, new CancellationToken(canceled: true));

        Assert.Equal((FitStatus.Cancelled, 0), (fit.Model.Status, fit.Model.Blend));
        Assert.Contains(fit.Report.Warnings, warning => warning.Contains("finished choosing"));
        Assert.Contains(fit.Model.Evaluate(Data.Test).Warnings, warning => warning.Contains("interrupted"));
    }

    [Fact]
    public void The_threads_change_no_bit() =>
        Assert.Equal(Usual.Value.Model.Bytes(), Data.Train.Fit(Options with { Threads = 3 }).Model.Bytes());

    [Fact]
    public void The_phases_add_up_to_the_fit()
    {
        FitReport report = Usual.Value.Report;

        Assert.Equal(report.Elapsed.Ticks, report.Phases.Values.Sum(time => time.Ticks));
        Assert.Equal([FitPhase.Order], report.Phases.Keys.Where(phase => report.Phases[phase] == TimeSpan.Zero));
    }

    [Fact]
    public void A_team_chooses_the_same_settings_and_gives_the_same_lists()
    {
        string path = Write(Data.Train);
        FitOptions options = Options with { Threads = 1, Precision = Precision.Double };

        FitResult alone = Observations.Read(path).Fit(options);
        FitResult together = ThreadWorld.Run(3, job => job.Fit(job.Read(path), options))[0];

        Assert.Equal(alone.Report.Settings, together.Report.Settings);
        Assert.Equal(alone.Model.Parts.Blend.Scale, together.Model.Parts.Blend.Scale, 1e-4);
        Assert.Equal(Recall(alone.Model), Recall(together.Model), 0.002);
    }

    [Fact]
    public void Without_seen_items_there_are_no_neighbours_and_a_warning()
    {
        FitResult fit = Data.Train.Fit(Options with { KeepSeenItems = false });

        Assert.Equal(0, fit.Model.Blend);
        Assert.Contains("no neighbours", Assert.Single(fit.Report.Warnings));
        Assert.Empty(Usual.Value.Report.Warnings);
    }

    [Theory]
    [InlineData(1, 200, "No two users share an item")]
    [InlineData(3, 600, "No two users share an item")]
    [InlineData(1, 20, "No user has two items")]
    public void Clicks_that_link_nothing_get_a_warning(int clicksEach, int items, string words)
    {
        FitResult fit = MadeUp.Cells(Enumerable.Range(0, 200 * clicksEach)
            .Select(click => ($"u{click / clicksEach}", $"i{click % items}", 1.0))).Fit(Options);

        Assert.Contains(fit.Report.Warnings, warning => warning.StartsWith(words, StringComparison.Ordinal));
        Assert.All(fit.Model.Recommend("u0"), entry => Assert.True(double.IsFinite(entry.Score)));
    }

    [Theory]
    [MemberData(nameof(Contradictions))]
    public void Options_that_cannot_hold_are_refused(FitOptions options, string words) =>
        Assert.Contains(words, Assert.Throws<InputException>(options.Validate).Message);

    private static int Solves(FitResult fit) => fit.Report.History.Count(at => at.Step == StepKind.Start);

    private static double Recall(Model model) => model.Evaluate(Data.Test, top: 20).Ranking.Recall;

    private static void AssertBeatsItsParts(params (Observations Train, Observations Test)[] sets)
    {
        FitOptions options = Options with { Rank = null };
        Evaluation[] Scores(FitOptions given) =>
            [.. sets.Select(data => data.Train.Fit(given).Model.Evaluate(data.Test, top: 20))];
        static double Mean(Evaluation[] scores) => scores.Average(each => each.Ranking.Recall);

        Evaluation[] usual = Scores(options);

        Assert.All(usual, each => Assert.InRange(each.Ranking.Recall, 1.5 * each.BaselineRanking.Recall, 1));
        Assert.InRange(Mean(usual), Mean(Scores(options with { Neighbours = 0 })), 1);
        Assert.InRange(Mean(usual), Mean(Scores(options with { Blend = 1, Rank = 1 })), 1);
    }

    private string Write(Observations clicks) => _folder.Write(
        "clicks.csv", "user,item\n" + string.Concat(clicks.Cells.Select(cell => $"{cell.Row},{cell.Column}\n")));
}
