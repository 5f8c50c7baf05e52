using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Order;
using GpuSaddle.Tests.Models;
using GpuSaddle.Tests.Mpi;

namespace GpuSaddle.Tests.Order;

public sealed class OrderFitTests : IDisposable
{
    private static readonly Observation[] Log = Events.Shop(300, 0.4, 0.2, 0.2, items: 100);
    private static readonly Observations Timed = Observations.FromEvents(Log);
    private static readonly FitOptions Options = Events.Quick(EventOrder.Time);
    private static readonly Lazy<FitResult> Fitted = new(() => MatrixCompletion.Fit(Timed, Options));

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Theory]
    [InlineData(0.6, 0, 0, Signal.Transitions)]
    [InlineData(0, 0.6, 0, Signal.Repeats)]
    [InlineData(0, 0, 0.6, Signal.Popularity)]
    public void The_weights_find_whichever_signal_was_planted(double next, double again, double fashion, Signal planted)
    {
        Observation[] log = Events.Shop(500, next, again, fashion);
        Observations train = Observations.FromEvents(log[..^300]), test = Observations.FromEvents(log[^300..]);
        Model ordered = MatrixCompletion.Fit(train, Options).Model, plain = new(ordered.Parts with { Order = null });
        var scoring = new EvaluateOptions { IncludeSeen = again > 0 };

        Evaluation scores = ordered.Evaluate(test, scoring);

        Assert.True(scores.Ranking.Ndcg > 1.5 * plain.Evaluate(test, scoring).Ranking.Ndcg, $"{scores.Ranking}");
        Assert.NotEqual(Verdict.Worse, scores.Comparisons[0].Verdict);
        Assert.Equal(planted, ordered.RecommendAll(1, new() { IncludeSeen = again > 0 })
            .CountBy(list => list.Explain()[0].Signal.Value).MaxBy(count => count.Value).Key);
    }

    [SkippableFact]
    public void On_the_last_fortnight_of_MovieTweetings_order_doubles_the_score()
    {
        var reading = new ReadOptions { Columns = "1,2", TimeColumn = "4", Order = EventOrder.Time };
        var (train, test) = Observations.Read(Needs.Data("movietweetings/ratings.dat"), reading).SplitByTime(0.08);
        Model ordered = MatrixCompletion.Fit(train, Options with { Confidence = 20, Lambda = 300 }).Model;

        Evaluation scores = ordered.Evaluate(test);
        Evaluation plain = new Model(ordered.Parts with { Order = null }).Evaluate(test);

        Assert.True(scores.Ranking.Ndcg > 2 * plain.Ranking.Ndcg, $"{scores.Ranking} against {plain.Ranking}");
        Assert.Equal(Verdict.Worse, plain.Comparisons[0].Verdict);
        Assert.NotEqual(Verdict.Worse, scores.Comparisons[0].Verdict);
    }

    [Theory]
    [InlineData(EventOrder.Time)]
    [InlineData(EventOrder.Rows)]
    public void No_event_that_chooses_the_weights_reaches_the_model_that_is_judged(EventOrder order)
    {
        Observations data = Observations.FromEvents(order == EventOrder.Time ? Log : Log.Select(Timeless));
        var (log, times) = EventLog.Of(data, threads: 1);
        var latest = new LatestEvents(log, times, order, [.. data.RowIds.Select(id => StableHash.Of(id))]);
        Observations fitted = data.WithRepeatsSummed().Before(latest.CutOf);
        EventLog tables = latest.Earlier().Log;

        Assert.InRange(latest.Questions().Length, 100, 400);
        Assert.InRange(tables.Items.Length, 0.9 * Log.Length, 0.95 * Log.Length);
        Assert.All(latest.Questions(), question =>
        {
            string user = data.RowIds[question.User];
            string[] raw = [.. Log.Where(one => one.Row == user).Select(one => one.Column)];
            string[] Ids(ReadOnlyMemory<int> items) => [.. items.ToArray().Select(item => data.ColumnIds[item])];
            string[] known = Ids(tables[question.User].Items);
            string[] asked = [.. Ids(question.History.Items), .. Ids(question.Next)];

            Assert.Equal(raw[..asked.Length], asked);
            Assert.Equal(raw[..known.Length], known);
            Assert.True(known.Length <= question.History.Count);
            Assert.Equal(
                known.CountBy(item => item).Select(count => (count.Key, (double)count.Value)).Order(),
                fitted.Cells.Where(cell => cell.Row == user).Select(cell => (cell.Column, cell.Value)).Order());
        });
    }

    [Fact]
    public void No_held_out_event_reaches_training()
    {
        // Each user's last basket holds a new item, and one that many of them have had.
        IEnumerable<Observation> last =
            Timed.RowIds.SelectMany(user => new[] { Events.At(user, "new", 200), Events.At(user, "i3", 200) });
        Observations train = Observations.FromEvents([.. Log, .. last]).SplitByLast().Train;

        Assert.Equal(Fitted.Value.Model.Bytes(), MatrixCompletion.Fit(train, Options).Model.Bytes());
    }

    [Fact]
    public void The_factors_are_those_of_a_fit_without_order()
    {
        Model plain = MatrixCompletion.Fit(Timed, Options with { Order = null }).Model;

        Assert.Equal(plain.Bytes(), new Model(Fitted.Value.Model.Parts with { Order = null }).Bytes());
        Assert.Null(plain.Recommend("u1").Explain()[0].Signal);
    }

    [Fact]
    public void One_far_date_counts_only_as_the_latest_event()
    {
        var log = Observations.FromEvents([.. Log[..^1], Log[^1] with { Time = Log[^1].Time.Value.AddYears(18) }]);

        Assert.Equal(Fitted.Value.Model.Bytes(), MatrixCompletion.Fit(log, Options).Model.Bytes());
    }

    [Fact]
    public void A_history_is_read_with_the_latest_last()
    {
        Model model = Model.Load(new MemoryStream(Fitted.Value.Model.Bytes()));
        static string Next(FoldedIn user) => user.Recommend(1)[0].Id;

        // The planted successor of item j is 7 j + 3.
        Assert.Equal("i53", Next(model.FoldInUser([("i60", 1), ("unknown", 1), ("i50", 1), ("i70", -1)])));
        Assert.Equal("i23", Next(model.FoldInUsers(Events.InRows("ann: i50 i60")).Single()));
        Assert.Equal("i53", Next(model.FoldInUsers(
            Observations.FromEvents([Events.At("ann", "i50", 2), Events.At("ann", "i60", 1)])).Single()));
        Assert.Equal("i53", Next(model.ExtendUser("u1", [("i50", 1)])));
        Assert.Equal(Fitted.Value.Model.Recommend("u1").Ids(), model.ExtendUser("u1", []).Recommend().Ids());
        Assert.Contains("one basket", model.FoldInUsers(MadeUp.Cells(("ann", "i50", 1))).Single().Warnings.Single());
        Assert.NotEmpty(model.FoldInUser([("i50", -1)]).Recommend().Explain());
        Assert.NotEmpty(model.FoldInItem([("u1", 1)]).Recommend());
    }

    [Fact]
    public void Threads_and_processes_give_the_same_lists()
    {
        string path = _folder.Write("log.csv", Log.Csv());
        FitResult[] shares = [.. ThreadWorld.Run(3, job =>
            job.Fit(job.Read(path, new() { Order = EventOrder.Time }), Options with { Threads = 2 }))];
        OrderParts alone = Fitted.Value.Model.Parts.Order, shared = shares[0].Model.Parts.Order;

        Assert.Null(shares[1]);
        Assert.Equal(alone.Trends.Counts, shared.Trends.Counts);
        Assert.Equal(alone.Successors.Weights, shared.Successors.Weights, (a, b) => Math.Abs(a - b) < 1e-5);
        Assert.InRange(Timed.RowIds.Count(user => Best(Fitted.Value, user) == Best(shares[0], user)), 280, 300);

        static string Best(FitResult fit, string user) => fit.Model.Recommend(user)[0].Id;
    }

    [Fact]
    public void A_warm_start_keeps_its_weights_and_says_when_order_is_dropped()
    {
        FitOptions warm = Options with { WarmStart = Fitted.Value.Model };

        FitResult next = MatrixCompletion.Fit(Observations.FromEvents([.. Log, Events.At("u1", "new", 101)]), warm);

        Assert.Equal(Fitted.Value.Model.Parts.Order.WithSeen, next.Model.Parts.Order.WithSeen);
        Assert.Equal(Log.Length + 1, next.Model.Parts.Order.Log.Items.Length);
        Assert.Contains(
            MatrixCompletion.Fit(Timed, warm with { Order = null }).Report.Warnings,
            warning => warning.Contains("uses the order"));
    }

    [Fact]
    public void A_stopped_fit_has_the_usual_weights_and_chooses_them_when_it_resumes()
    {
        FitOptions options = Options with { Checkpoint = _folder.PathOf("state.npz"), Resume = true };

        FitResult stopped = MatrixCompletion.Fit(Timed, options with { MaxPasses = 3 });
        FitResult resumed = MatrixCompletion.Fit(Timed, options);

        Assert.Equal((FitStatus.PassLimit, EventOrder.Time), (stopped.Model.Status, stopped.Model.Order));
        Assert.Contains(stopped.Report.Warnings, warning => warning.Contains("standard weights"));
        Assert.Equal(Fitted.Value.Model.Parts.Order.Unseen.Values, resumed.Model.Parts.Order.Unseen.Values);
    }

    [Fact]
    public void Ids_that_have_only_features_are_listed_too()
    {
        FeatureTable Table(string prefix, int count) =>
            FeatureTable.From(Enumerable.Range(0, count).Select(id => (prefix + id, "kind", (object)$"k{id % 3}")));

        Model model = MatrixCompletion
            .Fit(Timed, Options with { UserFeatures = Table("u", 305), ItemFeatures = Table("i", 105) }).Model
            .WithNewItems(Table("i", 110), out _);

        Assert.Equal(110, Model.Load(new MemoryStream(model.Bytes())).Recommend("u304", 200).Count);
    }

    [Fact]
    public void A_long_history_and_a_large_basket_cost_by_their_length()
    {
        Observation[] log =
        [
            .. Log, .. Enumerable.Range(0, 20_000).Select(k => Events.At("robot", $"i{k % 50}", k / 400.0)),
            .. Enumerable.Range(0, 4000).Select(k => Events.At("buyer", $"i{k / 2}", k % 2)),
        ];

        var (events, _) = EventLog.Of(Observations.FromEvents(log), threads: 1);
        OrderParts parts = OrderParts.Of(events, null, items: 2000, threads: 1);

        Assert.Equal(Log.Length + (2 * Sequence.MostEvents), parts.Log.Items.Length);
        Assert.InRange(parts.Successors.Entries, 1, 2000 * Transitions.MostPartners + (100 * Transitions.Kept));
    }

    [Fact]
    public void Data_that_cannot_give_an_order_is_refused_or_warned_of()
    {
        string Refusal(Observations data, FitOptions options) =>
            Assert.Throws<InputException>(() => MatrixCompletion.Fit(data, options)).Message;

        Assert.Contains("no order", Refusal(Observations.From(Log.Select(Timeless)), Options));
        Assert.Contains("no times", Refusal(Observations.FromEvents(Log.Select(Timeless)), Options));
        Assert.Contains("not of their rows", Refusal(Timed, Options with { Order = EventOrder.Rows }));
        Assert.Contains("implicit loss", Refusal(Timed, new() { Order = EventOrder.Time }));
        Assert.Contains("seen items", Refusal(Timed, Options with { KeepSeenItems = false }));

        FitResult oneMoment =
            MatrixCompletion.Fit(Observations.FromEvents(Log.Select(one => one with { Time = Log[0].Time })), Options);
        Assert.Contains(oneMoment.Report.Warnings, warning => warning.Contains("Too few of the latest events"));
        Assert.All(oneMoment.Model.Recommend("u1"), item => Assert.True(double.IsFinite(item.Score)));
    }

    private static Observation Timeless(Observation one) => one with { Time = null };
}
