using GpuSaddle.Data;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Order;

namespace GpuSaddle.Tests.Evaluating;

public class ListBaselineTests
{
    private static readonly FitOptions Quick = new() { Loss = Loss.Implicit, Rank = 2, Lambda = 5, Threads = 1 };

    [Fact]
    public void A_model_that_misses_the_fashion_loses_to_recent_popularity()
    {
        var (train, test) = Observations.FromEvents(Events.Shop(300, 0, 0, fashions: 0.6)).SplitByTime(0.1);

        Evaluation result = MatrixCompletion.Fit(train, Quick).Model.Evaluate(test);

        BaselineComparison only = Assert.Single(result.Comparisons);
        Assert.Equal(("the recently popular items", Verdict.Worse), (only.Baseline, only.Verdict));
        Assert.True(result.RecentPopularityRanking.Ndcg > 2 * result.BaselineRanking.Ndcg);
        Assert.Null(result.BuyAgainRanking);
    }

    [Fact]
    public void Buying_again_lists_the_most_frequent_items_and_then_the_popular()
    {
        Model model = MatrixCompletion.Fit(Events.InRows("ann: a b b c", "bob: c d", "cy: c d e"), Quick).Model;
        Observations test = Events.InRows("ann: a d");

        // Ann gets b c a, and then d.
        Evaluation result = model.Evaluate(test, new() { Top = 4, IncludeSeen = true });

        Assert.Equal((1.0 / 3, 1), (result.BuyAgainRanking.Mrr, result.BuyAgainRanking.Recall));
        Assert.Equal(0.5, result.BaselineRanking.Mrr);
        Assert.Null(result.RecentPopularityRanking);
        Assert.DoesNotContain(result.Warnings, warning => warning.Contains("also in training"));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void Each_step_of_a_session_is_predicted_from_those_before_it(bool includeSeen)
    {
        Model model = MatrixCompletion.Fit(Observations.FromEvents(Events.Shop(50, 0.5, 0, 0, items: 20)), Quick).Model;
        string[][] sessions = [["i3", "i4", "unknown", "i3", "i11"], ["i7"], ["unknown", "i2", "i17"]];
        double[] expected =
        [
            .. from known in sessions.Select(session => Array.FindAll(session, item => item != "unknown"))
               from next in Enumerable.Range(1, known.Length - 1)
               where includeSeen || Array.IndexOf(known, known[next]) == next
               let list = model.FoldInUser(known[..next].Select(item => (item, 1.0)))
                   .Recommend(20, new() { IncludeSeen = includeSeen })
               select 1.0 / (1 + list.Select(item => item.Id).ToList().IndexOf(known[next])),
        ];

        Evaluation result = model.Evaluate(
            Events.InRows([.. sessions.Select((items, user) => $"u{user}: {string.Join(' ', items)}")]),
            new() { Top = 20, Sessions = true, IncludeSeen = includeSeen });

        Assert.Equal((includeSeen ? 4 : 3, 0, 2), (result.Ranking.Users, result.UnknownRows, result.UnknownColumns));
        Assert.Equal(expected.Average(), result.Ranking.Mrr, 1e-12);
        Assert.Throws<InputException>(
            () => model.Evaluate(Observations.From([new("a", "i1", 1)]), new() { Sessions = true }));
    }

    [Fact]
    public void The_tool_holds_out_last_events_and_scores_sessions()
    {
        using var folder = new TempFolder();
        string log = folder.Write("log.csv", Events.Shop(100, 0, repeats: 0.7, 0).Csv());
        string model = folder.PathOf("m.npz");

        ToolRun fit =
            ToolRun.Fit([log, "-o", model, .. "--loss implicit --lambda 5 --rank 2 --holdout-by last".Split(' ')]);
        ToolRun sessions = ToolRun.Of(["evaluate", model, log, "--sessions", "--include-seen"]);

        Assert.Contains("the recently popular items", fit.Succeeded().Output);
        Assert.Contains("repeat one of them", fit.Messages);
        Assert.Contains("Worse than buying again", sessions.Succeeded().Output);
        Assert.Contains("MRR@10", sessions.Output);
    }
}
