using System.Globalization;
using GpuSaddle.Evaluating;
using GpuSaddle.MLNet;
using Microsoft.ML;

namespace GpuSaddle.Tests.MLNet;

public class TrainerTests
{
    private static readonly FitOptions Options = new() { Rank = 2, Lambda = 0.1, Device = TestDevice.Current };

    private readonly MLContext _context = new(seed: 1);

    [Theory]
    [InlineData("UserKey", "ItemKey")]
    [InlineData("User", "Item")]
    [InlineData("UserKey", "ItemNumber")]
    public void A_saved_pipeline_scores_as_its_model_does_in_a_new_context(string user, string item)
    {
        IDataView data = _context.Data.LoadFromEnumerable(Ratings());
        var fitted = _context.Transforms.Conversion.MapValueToKey([new("UserKey", "User"), new("ItemKey", "Item")])
            .Append(_context.MatrixCompletion("Label", user, item, Options)).Fit(data);
        Model model = fitted.LastTransformer.Model;
        using var file = new MemoryStream();
        _context.Model.Save(fitted, data.Schema, file);
        var fresh = new MLContext();
        ITransformer loaded = fresh.Model.Load(new MemoryStream(file.ToArray()), out _);

        // User 0 exists, so an unknown key that fell back to the integer 0 would show here.
        foreach (var (context, pipeline) in new[] { (_context, (ITransformer)fitted), (fresh, loaded) })
        {
            using var engine = context.Model.CreatePredictionEngine<Rating, Scored>(pipeline);
            foreach (Rating rating in new[] { Rate(0, 1), Rate(7, 3), Rate(99, 3), Rate(7, 99), Rate(99, 99) })
            {
                string itemId =
                    item == "ItemNumber" ? rating.ItemNumber.ToString("F0", CultureInfo.InvariantCulture) : rating.Item;
                Assert.Equal((float)model.Predict($"{rating.User}", itemId).Value, engine.Predict(rating).Score);
            }
        }
        Assert.Equal((20, 12), (model.Rows.Count, model.Columns.Count));
        Assert.Equal(KnownIds.Both, model.Predict("7", item == "ItemNumber" ? "16000003" : "film 3").Known);
        Assert.Equal(model.Recommend(7), fresh.GetMatrixCompletionModel(loaded).Recommend(7));
    }

    [Fact]
    public void ML_NET_cross_validates_the_trainer_and_finds_the_planted_ratings()
    {
        IDataView data = _context.Data.LoadFromEnumerable(Ratings());

        var folds = _context.Regression.CrossValidate(
            data, _context.MatrixCompletion("Label", "User", "Item", Options), 5);

        Assert.All(folds, fold => Assert.InRange(fold.Metrics.RSquared, 0.8, 1));
        Assert.DoesNotContain(folds[0].ScoredHoldOutSet.Schema, column => column.Name.Contains("GpuSaddle"));
    }

    [Fact]
    public void The_trainer_fits_what_the_library_fits_and_counts_missing_rows()
    {
        Rating[] ratings = [.. Ratings()];
        Rating[] missing =
            [new() { User = 1, Item = null, Label = 1 }, new() { User = 1, Item = "x", Label = float.NaN }];
        var cells = ratings.Select(one => new Observation($"{one.User}", one.Item, one.Label, one.Weight));

        MatrixCompletionTransformer fitted = _context.MatrixCompletion("Label", "User", "Item", Options, "Weight")
            .Fit(_context.Data.LoadFromEnumerable([.. ratings, .. missing]));

        Assert.Equal(2, fitted.SkippedRows);
        Assert.Equal(
            MatrixCompletion.Fit(Observations.From(cells), Options).Model.Rows.Factors, fitted.Model.Rows.Factors);
    }

    [Fact]
    public void A_nan_id_is_skipped()
    {
        IDataView data = _context.Data.LoadFromEnumerable([.. Ratings(), new() { ItemNumber = float.NaN, Label = 1 }]);
        var fitted = _context.MatrixCompletion("Label", "User", "ItemNumber", Options).Fit(data);
        Assert.Equal((1, 12), (fitted.SkippedRows, fitted.Model.Columns.Count));
    }

    [Theory]
    [InlineData(7, 1, 7)]
    [InlineData(7, 3, 3)]
    [InlineData(null, 1, 1)]
    public void The_seed_is_the_contexts_unless_the_options_change_it(int? ofContext, int ofOptions, int used)
    {
        var context = new MLContext(ofContext);
        var fitted = context.MatrixCompletion("Label", "User", "Item", Options with { Seed = ofOptions })
            .Fit(context.Data.LoadFromEnumerable(Ratings()));
        var cells = Observations.From(Ratings().Select(one => new Observation($"{one.User}", one.Item, one.Label)));
        Assert.Equal(
            MatrixCompletion.Fit(cells, Options with { Seed = used }).Model.Rows.Factors, fitted.Model.Rows.Factors);
    }

    [Theory]
    [InlineData("", 0)]
    [InlineData("UserKey", 1)]
    [InlineData("ItemNumber", 1)]
    public void Clicks_need_no_label_and_one_that_is_an_id_counts_as_one(string label, int warnings)
    {
        FitOptions options = Options with { Loss = Loss.Implicit };
        var fitted = _context.Transforms.Conversion.MapValueToKey([new("UserKey", "User"), new("Key", "ItemNumber")])
            .Append(_context.MatrixCompletion(label == "" ? null : label, "UserKey", "Key", options))
            .Fit(_context.Data.LoadFromEnumerable(Ratings())).LastTransformer;
        var clicks = Observations.From(
            Ratings().Select(one => new Observation($"{one.User}", $"{(int)one.ItemNumber}", 1)));

        Assert.Equal(MatrixCompletion.Fit(clicks, options).Model.Rows.Factors, fitted.Model.Rows.Factors);
        Assert.Equal(warnings, fitted.Warnings.Count(warning => warning.Contains("repeats an id")));
    }

    [Fact]
    public void A_missing_column_or_model_is_named()
    {
        IDataView data = _context.Data.LoadFromEnumerable(Ratings());

        var error = Assert.Throws<InputException>(() => _context.MatrixCompletion("Label", "userId", "Item").Fit(data));

        Assert.Contains("'userId'", error.Message);
        Assert.Throws<InputException>(() => _context.MatrixCompletion(null, "User", "Item").Fit(data));
        Assert.Throws<InputException>(
            () => _context.GetMatrixCompletionModel(_context.Transforms.DropColumns("User").Fit(data)));
    }

    private static IEnumerable<Rating> Ratings() =>
        from user in Enumerable.Range(0, 20)
        from item in Enumerable.Range(0, 12)
        where (user + item) % 7 != 0
        select Rate(user, item);

    // The items' numbers differ only in their eighth digit.
    private static Rating Rate(int user, int item) => new()
    {
        User = user,
        Item = $"film {item}",
        ItemNumber = 16_000_000 + item,
        Label = 3 + (2 * MathF.Sin(user) * MathF.Cos(item)),
        Weight = 1 + (user % 3),
    };

    private sealed class Rating
    {
        public int User { get; set; }

        public string Item { get; set; }

        public float ItemNumber { get; set; }

        public float Label { get; set; }

        public float Weight { get; set; }
    }

    private sealed class Scored
    {
        public float Score { get; set; }
    }
}
