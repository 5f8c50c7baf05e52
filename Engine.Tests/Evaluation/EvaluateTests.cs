using GpuSaddle.Objectives;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Evaluating;

public class EvaluateTests
{
    // u0 ranks i0 i1 i2 i3 i4 and has seen i0; u1 ranks them in reverse and has seen none.
    // Popularity is i3 i0 i1 i2 i4.
    private static readonly Model Small =
        MadeUp.Of([[1], [-1]], [[5], [4], [3], [2], [1]], counts: [8, 7, 6, 9, 5], seen: [[0], []]);

    [Fact]
    public void Ranking_metrics_match_a_case_worked_by_hand()
    {
        var test = MadeUp.Cells(("u0", "i1", 5), ("u0", "i3", 5), ("u1", "i3", 5), ("u1", "i0", 5), ("u1", "i1", 5),
            ("u1", "i2", 1), ("u1", "new", 5), ("stranger", "i0", 5));

        Evaluation result = Small.Evaluate(test, top: 3, relevantFrom: 4);

        // u0 gets i1 i2 i3: hits in places 1 and 3, of 2. u1 gets i4 i3 i2: a hit in place 2, of 3.
        double second = 1 / Math.Log2(3);
        RankingMetrics ranking = result.Ranking;
        Assert.Equal((3, 2, 5), (ranking.Top, ranking.Users, ranking.Pairs));
        Assert.Equal(3.0 / 6, ranking.Precision, 1e-12);
        Assert.Equal((1 + (1.0 / 3)) / 2, ranking.Recall, 1e-12);
        Assert.Equal(((1.5 / (1 + second)) + (second / (1.5 + second))) / 2, ranking.Ndcg, 1e-12);
        Assert.Equal((((1 + (2.0 / 3)) / 2) + (0.5 / 3)) / 2, ranking.Map, 1e-12);
        Assert.Equal(3.0 / 5, ranking.Share, 1e-12);
        Assert.Equal((1 + 0.5) / 2, ranking.Mrr, 1e-12);

        // By popularity u0 gets i3 i1 i2 and u1 gets i3 i0 i1, which is perfect for both.
        Assert.Equal(
            (1, 1, 5.0 / 6),
            (result.BaselineRanking.Ndcg, result.BaselineRanking.Map, result.BaselineRanking.Precision));
        Assert.Equal((8, 2, 1, 1), (result.Entries, result.Unknown, result.UnknownRows, result.UnknownColumns));
        Assert.Empty(result.Warnings);
    }

    [Fact]
    public void Errors_cover_unknown_ids_and_stand_beside_the_mean()
    {
        Evaluation result = Small.Evaluate(MadeUp.Cells(("u0", "i1", 5), ("u0", "i4", 1), ("x", "i1", 1)), top: 0);

        // The model predicts 4, 1 and the mean 3.
        Assert.Equal((Math.Sqrt(5.0 / 3), 1), (result.Errors.Rmse, result.Errors.Mae));
        Assert.Equal((2, 2), (result.BaselineErrors.Rmse, result.BaselineErrors.Mae));
        Assert.Null(result.Ranking);
        Assert.Null(result.Errors.LogLoss);
    }

    [Fact]
    public void Likes_are_scored_by_log_loss_and_only_they_are_relevant()
    {
        Evaluation result = With(Loss.Logistic).Evaluate(MadeUp.Cells(("u0", "i4", 1), ("u0", "i3", -1)));

        Assert.Equal((Math.Log(1 + Math.Exp(-1)) + Math.Log(1 + Math.Exp(2))) / 2, result.Errors.LogLoss.Value, 1e-12);
        Assert.Equal(1, result.Ranking.Pairs);
        Assert.Throws<InputException>(() => With(Loss.Logistic).Evaluate(MadeUp.Cells(("u0", "i4", 5))));
    }

    [Fact]
    public void Counts_are_scored_by_deviance()
    {
        Evaluation result = With(Loss.Poisson).Evaluate(MadeUp.Cells(("u0", "i4", 0), ("u0", "i3", 5)));

        double rate = Math.Exp(2);
        Assert.Equal(Math.E + (5 * Math.Log(5 / rate)) - 5 + rate, result.Errors.Deviance.Value, 1e-12);
    }

    [Fact]
    public void Nearly_all_ids_unknown_gives_a_warning_with_an_example_from_each_side()
    {
        Evaluation result = Small.Evaluate(MadeUp.Cells(("U0", "i1", 5), ("U1", "i1", 5)));

        string warning = Assert.Single(result.Warnings);
        Assert.Contains("'U0'", warning);
        Assert.Contains("'u0'", warning);
        Assert.DoesNotContain("column", warning);
        Assert.Null(result.Ranking);
    }

    [Fact]
    public void Testing_on_training_pairs_gives_a_warning() => Assert.StartsWith(
        "1 of the 2 test pairs", Small.Evaluate(MadeUp.Cells(("u0", "i0", 5), ("u0", "i1", 5))).Warnings.Single());

    private static Model With(Loss loss) => new(Small.Parts with { Loss = LossFunction.For(loss, 0) });
}
