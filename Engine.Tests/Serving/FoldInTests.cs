using GpuSaddle.Models;
using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Serving;

public class FoldInTests
{
    [Theory]
    [InlineData(Loss.Squared, new[] { 5, 1, 0, -2, 3.0 })]
    [InlineData(Loss.Huber, new[] { 500, 1, 0, -20, 3.0 })]
    [InlineData(Loss.Implicit, new[] { 1, 900, -1, 0, 3.0 })]
    [InlineData(Loss.Logistic, new[] { 1, 1, -1, 0, 0.25 })]
    [InlineData(Loss.Poisson, new[] { 0, 0, 2, 1e4, 1 })]
    public void The_result_minimises_the_objective_written_out_in_full(Loss loss, double[] values)
    {
        Model model = MadeUp.Random(4, 12, 3, seed: 2, single: false, biases: loss != Loss.Implicit, loss: loss);
        var (own, variances) = (model.Parts.Rows.Prior, model.Parts.Columns.Prior.Variances);

        FoldedIn user = model.FoldInUser(values.Select((value, j) => ($"i{j}", value)));

        double[] solution = [.. user.Factors, user.Bias];
        for (int k = 0; k < (loss == Loss.Implicit ? 3 : 4); k++)
        {
            Assert.True(Objective(Moved(k, 1e-4)) > Objective(solution), $"Raising unknown {k} helps.");
            Assert.True(Objective(Moved(k, -1e-4)) > Objective(solution), $"Lowering unknown {k} helps.");
        }

        double[] Moved(int k, double step) => [.. solution.Select((x, index) => index == k ? x + step : x)];

        double Objective(double[] x)
        {
            double sum = 0.5 * own.BiasPrecision * x[3] * x[3];
            for (int j = 0; j < (loss == Loss.Implicit ? 12 : values.Length); j++)
            {
                double y = values.ElementAtOrDefault(j), score = model.Offset + x[3] + model.Columns.Biases[j];
                double weight = loss == Loss.Implicit ? 1 + Math.Log(1 + Math.Abs(y)) : 1;
                for (int k = 0; k < 3; k++)
                {
                    score += x[k] * model.Columns.DoubleFactors[(j * 3) + k];
                    if (j < values.Length)
                        sum += 0.5 * x[k] * x[k]
                            * ((own.Precision[k] / Math.Sqrt(5)) + (weight * variances[(j * 3) + k]));
                }
                sum += weight * loss switch
                {
                    Loss.Implicit => 0.5 * Math.Pow(score - (y > 0 ? 1 : 0), 2),
                    Loss.Logistic => Math.Log(1 + Math.Exp(score)) - (Math.Max(y, 0) * score),
                    Loss.Poisson => Math.Exp(score) - (y * score),
                    Loss.Huber when Math.Abs(score - y) > 1 => Math.Abs(score - y) - 0.5,
                    _ => 0.5 * Math.Pow(score - y, 2),
                };
            }
            return sum;
        }
    }

    [Fact]
    public void Without_a_ridge_a_short_history_gets_the_least_norm_answer()
    {
        Model model = MadeUp.Of([[1, 1, 1]], [[3, 4, 0], [6, 8, 0], [0, 0, 1]]);

        FoldedIn user = model.FoldInUser([("i0", 50), ("i1", 100)]);

        Assert.Equal([6, 8, 0], user.Factors.ToArray().Select(x => Math.Round(x, 9)));
        Assert.Equal(["i2"], user.Recommend().Ids());
    }

    [Theory]
    [InlineData(Loss.Logistic, 1)]
    [InlineData(Loss.Poisson, 0)]
    [InlineData(Loss.Poisson, 1e12)]
    [InlineData(Loss.Huber, 1e9)]
    public void Extreme_values_without_a_ridge_are_met_with_finite_factors(Loss loss, double value)
    {
        ModelParts parts = MadeUp.Random(2, 6, 3, loss: loss).Parts;
        var model = new Model(parts with { Rows = parts.Rows with { Prior = new(new double[3], 0, default, null) } });

        FoldedIn user = model.FoldInUser([("i0", value), ("i1", value)]);

        Assert.Equal(value, user.Predict("i0").Value, 1e-6 * Math.Max(value, 1));
        Assert.All(user.Recommend(), entry => Assert.True(double.IsFinite(entry.Score)));
    }

    [Fact]
    public void Unknown_ids_are_counted_and_alone_they_give_the_fallback()
    {
        Model model = MadeUp.Random(4, 12, 3);

        FoldedIn mixed = model.FoldInUser([("i1", 1), ("x", 1), ("y", 2)], "new"), lost = model.FoldInUser([("x", 1)]);

        Assert.Equal(
            (1, 2, "new", false), (mixed.KnownCount, mixed.UnknownCount, mixed.Id, mixed.Recommend().IsFallback));
        Assert.Equal(new(0.4 + mixed.Bias, KnownIds.Row), mixed.Predict("x"));
        Assert.True(lost.Recommend().IsFallback);
        Assert.Equal(model.Predict("stranger", "i3"), lost.Predict("i3"));
    }

    [Theory]
    [InlineData(Loss.Squared, 5)]
    [InlineData(Loss.Implicit, 8)]
    public void A_repeated_item_keeps_its_last_rating_or_the_sum_of_its_counts(Loss loss, double merged)
    {
        Model model = MadeUp.Random(4, 12, 3, biases: false, loss: loss);

        Assert.Equal(model.FoldInUser([("i1", merged)]).Factors, model.FoldInUser([("i1", 3), ("i1", 5)]).Factors);
    }

    [Fact]
    public void A_new_item_is_a_new_user_of_the_transposed_model()
    {
        Model model = MadeUp.Random(9, 9, 3, seed: 2);
        var transposed = new Model(model.Parts with { Rows = model.Parts.Columns, Columns = model.Parts.Rows });

        FoldedIn item = model.FoldInItems(MadeUp.Cells(("u1", "new", 2), ("u4", "new", -1))).Single();

        Assert.Equal(transposed.FoldInUser([("u1", 2), ("u4", -1)]).Recommend(), item.Recommend());
        Assert.Equal(model.FoldInItem([("u1", 2), ("u4", -1)]).Predict("u0"), item.Predict("u0"));
        Assert.Equal(KnownIds.Column, item.Predict("stranger").Known);
    }

    [Theory]
    [InlineData(Loss.Squared, double.NaN)]
    [InlineData(Loss.Logistic, 4)]
    [InlineData(Loss.Poisson, -1)]
    public void A_value_that_the_loss_cannot_take_is_refused_by_its_item(Loss loss, double value)
    {
        var error = Assert.Throws<InputException>(() => MadeUp.Random(2, 4, 2, loss: loss).FoldInUser([("i3", value)]));

        Assert.Contains("'i3'", error.Message);
    }
}
