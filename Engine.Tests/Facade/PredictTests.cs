using GpuSaddle.Data;
using GpuSaddle.Tests.Models;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Facade;

public class PredictTests
{
    [Theory]
    [InlineData(true, Loss.Squared)]
    [InlineData(false, Loss.Logistic)]
    [InlineData(true, Loss.Poisson)]
    public void The_public_factors_reproduce_a_prediction(bool inSingle, Loss loss)
    {
        Model model = MadeUp.Random(5, 7, 3, single: inSingle, loss: loss);
        double score = model.Offset + model.Rows.Biases[2] + model.Columns.Biases[6];
        for (int k = 0; k < 3; k++)
            score += model.Rows.FactorsOf("u2")[k] * model.Columns.DoubleFactors[(6 * 3) + k];
        double expected = loss switch
        {
            Loss.Logistic => 1 / (1 + Math.Exp(-score)),
            Loss.Poisson => Math.Exp(score),
            _ => score,
        };

        Assert.Equal(expected, model.Predict("u2", "i6", clip: false).Value, 1e-6);
        Assert.Equal(KnownIds.Both, model.Predict("u2", "i6").Known);
    }

    [Fact]
    public void An_unknown_id_gets_the_mean_and_whichever_bias_is_known()
    {
        Model model = MadeUp.Random(5, 7, 3);

        Assert.Equal(new(0.4 + model.Rows.Biases[1], KnownIds.Row), model.Predict("u1", "new"));
        Assert.Equal(new(0.4 + model.Columns.Biases[1], KnownIds.Column), model.Predict("new", "i1"));
        Assert.Equal(new(0.4, KnownIds.Neither), model.Predict("i1", "u1"));
    }

    [Fact]
    public void An_id_without_training_entries_is_unknown()
    {
        Model model = MadeUp.Of([[1]], [[2], [0]], counts: [4, 0]);

        Assert.Equal(new(3, KnownIds.Row), model.Predict("u0", "i1"));
        Assert.Equal(["i0"], model.Recommend("u0").Ids());
    }

    [Fact]
    public void Predictions_are_clipped_but_rankings_are_not()
    {
        var model = new Model(MadeUp.Of([[1]], [[6], [9], [-4]]).Parts with { Range = (1, 5) });

        Assert.Equal([5, 5, 1], model.Columns.Ids.Select(item => model.Predict("u0", item).Value));
        Assert.Equal(9, model.Predict("u0", "i1", clip: false).Value);
        Assert.Equal([new("i1", 9), new("i0", 6), new ScoredId("i2", -4)], model.Recommend("u0"));
    }

    [Fact]
    public void Integer_ids_mean_their_plain_decimal_text()
    {
        var parts = MadeUp.Of([[1], [2], [3]], [[10]]).Parts;
        var model = new Model(parts with
        {
            Rows = parts.Rows with { Ids = new IdMap(["007", "7", "3000000000"]) },
            Columns = parts.Columns with { Ids = new IdMap(["-1"]) },
        });

        Assert.Equal(20, model.Predict(7, -1).Value);
        Assert.Equal(10, model.Predict("007", "-1").Value);
        Assert.Equal(new("-1", 30), Assert.Single(model.Recommend(3_000_000_000)));
    }

    [Fact]
    public void Singular_values_are_those_of_the_dense_product()
    {
        Model model = MadeUp.Random(1100, 9, 4);
        var product = Dense(model.Columns).TransposeAndMultiply(Dense(model.Rows));

        Assert.Equal(
            product.Svd(computeVectors: false).S.Take(4), model.SingularValues, (a, b) => Math.Abs(a - b) < 1e-9);
        Assert.Empty(MadeUp.Random(3, 3, 0).SingularValues);

        static Matrix<double> Dense(FactorTable side) =>
            Matrix<double>.Build.DenseOfRowMajor(side.Count, 4, side.DoubleFactors.ToArray());
    }

    [Fact]
    public void One_model_answers_many_threads_at_once()
    {
        // The shared model is fresh, so the threads also race to build all that it makes on first use.
        Model shared = MadeUp.Random(64, 300, 8), alone = MadeUp.Random(64, 300, 8);
        var answers = new object[64][];
        using var start = new Barrier(16);
        Thread[] threads = [.. Enumerable.Range(0, 16).Select(first => new Thread(() =>
        {
            start.SignalAndWait();
            for (int user = first; user < answers.Length; user += 16)
                answers[user] = Ask(shared, user);
        }))];
        Array.ForEach(threads, thread => thread.Start());
        Array.ForEach(threads, thread => thread.Join());

        Assert.Equal(Enumerable.Range(0, 64).Select(user => Ask(alone, user)), answers);

        static object[] Ask(Model model, int n) =>
        [
            .. model.Recommend($"u{n}"),
            .. model.Recommend($"u{n}", 5, new() { Deny = [$"i{n}"], MinCount = n % 9 }),
            .. model.Recommend("stranger"),
            .. model.SimilarItems($"i{n}"),
            .. model.FoldInUser([($"i{n}", 2), ("i299", -1)]).Recommend(),
            model.Predict($"u{n}", $"i{n}"),
        ];
    }
}
