using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Facade;

/// <summary>What must hold between a real fit and the model that it returns.</summary>
public class FittedModelTests
{
    private static readonly FitOptions Tight = new()
    {
        Rank = 3,
        Device = TestDevice.Current,
        Precision = Precision.Double,
        Tolerance = 1e-8,
        MaxPasses = 5000,
    };

    [Fact]
    public void A_model_from_another_device_serves_as_the_CPUs_does_once_saved_and_loaded()
    {
        var data = Observations.From(
            from i in Enumerable.Range(0, 12)
            from j in Enumerable.Range(0, 8)
            where (i + j) % 3 > 0
            let value = 3 + Math.Sin(i) * Math.Cos(j) + Math.Cos(2 * i) * Math.Sin(3 * j)
            select new Observation($"u{i}", $"i{j}", value));
        double[] Answers(ComputeDevice device)
        {
            using var folder = new TempFolder();
            MatrixCompletion.Fit(data, Tight with { Rank = 2, Lambda = 0.5, Tolerance = 1e-6, Device = device })
                .Model.Save(folder.PathOf("model.npz"));
            var model = Model.Load(folder.PathOf("model.npz"));
            return
            [
                model.Evaluate(data).Errors.Rmse,
                .. model.Recommend("u0").Concat(model.SimilarItems("i0", 3)).Select(item => item.Score),
                .. model.FoldInUser([("i0", 5), ("i1", 1)]).Recommend().Select(item => item.Score),
            ];
        }
        ComputeDevice other = TestDevice.Current == ComputeDevice.Cpu
            ? ComputeDevice.Parse("ilgpu-cpu")
            : TestDevice.Current;

        double[] expected = Answers(ComputeDevice.Cpu);
        Assert.Equal(1 + 3 + 3 + 6, expected.Length);
        Assert.Equal(expected, Answers(other), (a, b) => Math.Abs(a - b) < 1e-3);
    }

    [Theory]
    [InlineData(Loss.Squared, null, RidgeScaling.Constant)]
    [InlineData(Loss.Squared, 0.3, RidgeScaling.SqrtCount)]
    [InlineData(Loss.Squared, 0.05, RidgeScaling.Count)]
    [InlineData(Loss.Huber, null, RidgeScaling.Constant)]
    [InlineData(Loss.Huber, 1.0, RidgeScaling.Constant)]
    [InlineData(Loss.Implicit, null, RidgeScaling.Constant)]
    [InlineData(Loss.Implicit, 2.0, RidgeScaling.Constant)]
    [InlineData(Loss.Logistic, null, RidgeScaling.Constant)]
    [InlineData(Loss.Logistic, 1.0, RidgeScaling.Constant)]
    [InlineData(Loss.Poisson, null, RidgeScaling.Constant)]
    [InlineData(Loss.Poisson, 1.0, RidgeScaling.Constant)]
    public void Folding_in_a_trained_history_reproduces_its_predictions(Loss loss, double? lambda, RidgeScaling scaling)
    {
        Observations data = Observations.From(Planted(loss));
        Model fitted = MatrixCompletion.Fit(data, Tight with { Loss = loss, Lambda = lambda, RidgeScaling = scaling })
            .Model;
        Model model = Model.Load(new MemoryStream(fitted.Bytes()));

        Assert.True(model.SingularValues[0] > 0.5, "The factors died, so they would go untested.");
        foreach (FoldedIn user in model.FoldInUsers(data).Take(10))
            Assert.All(
                model.Columns.Ids,
                item => AssertClose(fitted.Predict(user.Id, item, false), user.Predict(item, false)));
        foreach (FoldedIn item in model.FoldInItems(data).Take(10))
            Assert.All(
                model.Rows.Ids, user => AssertClose(fitted.Predict(user, item.Id, false), item.Predict(user, false)));

        static void AssertClose(Prediction expected, Prediction actual) =>
            Assert.Equal(expected.Value, actual.Value, 1e-4 * (1 + Math.Abs(expected.Value)));
    }

    [Theory]
    [InlineData(null)]
    [InlineData(1.0)]
    public void An_item_with_one_glowing_rating_tops_few_lists(double? lambda)
    {
        using var folder = new TempFolder();
        string ratings = File.ReadAllText(Path.Combine(Needs.Repository, "samples", "ratings.csv"));
        var data = Observations.Read(folder.Write("ratings.csv", ratings + "alice,glowing,5\n"));
        FitOptions options = new() { Rank = 3, Lambda = lambda, Device = TestDevice.Current };
        static double ShareTopped(Model model) =>
            model.RecommendAll(1, new() { IncludeSeen = true }).Average(list => list[0].Id == "glowing" ? 1 : 0);

        Model model = MatrixCompletion.Fit(data, options).Model;
        Model freeBiases = MatrixCompletion.Fit(data, options with { Lambda = 1, BiasLambda = 0 }).Model;

        Assert.InRange(ShareTopped(model), 0, 0.05);
        Assert.InRange(ShareTopped(freeBiases), 0.4, 1);
        Assert.DoesNotContain("glowing", model.Columns.Ids.SelectMany(item => model.SimilarItems(item, 3).Ids()));
    }

    [Fact]
    public void Five_ratings_from_a_new_user_bring_better_items_than_the_fallback()
    {
        Observation[] cells = [.. Planted(Loss.Squared, share: 1)];
        var newcomers = cells.GroupBy(cell => cell.Row).Take(15).ToArray();
        Model model =
            MatrixCompletion.Fit(Observations.From(cells.Skip(15 * 40)), new() { Device = TestDevice.Current }).Model;

        double Liking(Func<IEnumerable<Observation>, Recommendations> recommend) => newcomers.Average(user =>
            recommend(user.Take(5)).Average(item => user.Single(cell => cell.Column == item.Id).Value));

        double foldedIn = Liking(five => model.FoldInUser(five.Select(cell => (cell.Column, cell.Value))).Recommend(5));
        Assert.True(foldedIn > Liking(_ => model.Recommend("stranger", 5)) + 10, $"Fold-in reached only {foldedIn}.");
    }

    /// <summary>
    /// 60 users and 40 items at rank 2, with weights. Ratings spread by about 10, so their units matter.
    /// </summary>
    private static IEnumerable<Observation> Planted(Loss loss, double share = 0.6)
    {
        var random = new Random(5);
        double[][] users = Vectors(60), items = Vectors(40);
        return
            from i in Enumerable.Range(0, users.Length)
            from j in Enumerable.Range(0, items.Length)
            let score = (users[i][0] * items[j][0]) + (users[i][1] * items[j][1]) + (0.3 * (users[i][2] + items[j][2]))
            where random.NextDouble() < share && (loss != Loss.Implicit || Math.Abs(score - 0.5) > 0.8)
            select new Observation($"u{i}", $"i{j}", Observe(score + random.NextDouble() - 0.5), 1 + (0.5 * (j % 3)));

        double[][] Vectors(int count) =>
            [.. Enumerable.Range(0, count)
                .Select(_ => new double[3].Select(_ => (3 * random.NextDouble()) - 1.5).ToArray())];

        double Observe(double score) => loss switch
        {
            Loss.Implicit => score > 0 ? Math.Ceiling(3 * score) : -1,
            Loss.Logistic => score > 0 ? 1 : -1,
            Loss.Poisson => Math.Round(Math.Exp(score)),
            _ => 50 + (10 * score),
        };
    }
}
