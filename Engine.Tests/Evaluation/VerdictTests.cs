using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Tests.Fitting;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Evaluating;

/// <summary>An evaluation warns of a model that loses to a baseline, but not of one that loses by chance.</summary>
public sealed class VerdictTests
{
    private const int Users = 200;

    private static readonly double[][] Alike = [.. Enumerable.Repeat<double[]>([1], Users)];

    [Theory]
    [InlineData(1, "Better", "Better", null)]
    [InlineData(0.5, "Level", "Better", null)]
    [InlineData(0, "Worse", "Level", "always predicting the mean: its RMSE is 1.")]
    public void The_verdict_follows_the_errors(double truth, string onMean, string onBiases, string? warning)
    {
        // The model predicts 1, the mean 0 and the biases −1.
        var draws = new Draws(1);
        Evaluation result = Constant(1, mean: 0, bias: -1).Evaluate(Test(Users, () => truth + draws.Next()), top: 0);

        Assert.Equal([onMean, onBiases], result.Comparisons.Select(comparison => $"{comparison.Verdict}"));
        Assert.Equal(warning is null ? 0 : 1, result.Warnings.Count);
        Assert.All(result.Warnings, said => Assert.Contains(warning!, said));
    }

    [Fact]
    public void Losing_only_to_biases_is_warned_of_too()
    {
        var draws = new Draws(2);
        Evaluation result = Constant(1, mean: 0, bias: 2).Evaluate(Test(Users, () => 2 + draws.Next()), top: 0);

        Assert.Matches("than biases alone.*FitOptions.Lambda", Assert.Single(result.Warnings));
    }

    [Theory]
    [InlineData(1)]
    [InlineData(3)]
    [InlineData(30)]
    public void An_equal_model_is_seldom_warned_of_however_small_the_test(int users)
    {
        var draws = new Draws(3);
        Model model = Constant(1, mean: 0, bias: 0);
        int warned = Enumerable.Range(0, 300)
            .Sum(_ => model.Evaluate(Test(users, () => 0.5 + draws.Next()), top: 0).Warnings.Count);

        Assert.InRange(warned, 0, 5);
    }

    [Fact]
    public void A_sure_but_slight_loss_is_not_warned_of() =>
        Assert.Empty(Constant(-0.005, mean: 0, bias: 0).Evaluate(Test(Users, () => 1), top: 0).Warnings);

    [Theory]
    [InlineData(Loss.Implicit, 1)]
    [InlineData(Loss.Squared, 0)]
    public void Lists_that_lose_to_popularity_are_warned_of_only_where_lists_are_the_aim(Loss loss, int warnings)
    {
        // Everyone chooses i0, which is the most popular item and the model's second.
        Model ranked = MadeUp.Of(Alike, [[1], [2]], counts: [9, 1], seen: [.. Enumerable.Repeat<int[]>([], Users)]);
        Evaluation result = new Model(ranked.Parts with { Loss = LossFunction.For(loss, 1) })
            .Evaluate(Test(Users, () => 1), top: 1);

        Assert.Equal((0, 1), (result.Ranking.Ndcg, result.BaselineRanking.Ndcg));
        Assert.Equal(warnings, result.Warnings.Count);
        Assert.All(result.Warnings, said => Assert.Contains("most popular items: its NDCG@1 is 0, against 1", said));
    }

    [Fact]
    public void A_default_fit_of_pure_noise_is_not_warned_of()
    {
        var draws = new Draws(4);
        var (train, test) =
            Ratings.Planted(100, 60).Select(cell => cell with { Value = draws.Next() }).ToArray().Split();

        Assert.Empty(train.Fit().Model.Evaluate(Observations.From(test)).Warnings);
    }

    private static Model Constant(double prediction, double mean, float bias) => new(
        MadeUp.Of(Alike, [[prediction]]).Parts with
        {
            Baseline = new Baseline(mean, new float[Users], [bias]),
        });

    private static Observations Test(int users, Func<double> value) =>
        MadeUp.Cells([.. Enumerable.Range(0, users).Select(user => ($"u{user}", "i0", value()))]);
}
