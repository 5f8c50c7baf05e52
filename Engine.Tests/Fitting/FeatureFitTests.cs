using GpuSaddle.Tests.Models;

namespace GpuSaddle.Tests.Fitting;

/// <summary>The prior's mean, cold start and intervals, from a fit to its uses.</summary>
public class FeatureFitTests
{
    private static readonly Shop Shop = new();
    private static readonly Lazy<FitResult> Fitted = new(() => Shop.Train.Fit(Shop.Options));

    private static Model Model => Fitted.Value.Model;

    [Fact]
    public void The_pattern_helps_where_users_rate_what_they_like_and_features_help_further()
    {
        var choosy = new Shop(liking: 2, density: 0.03, noise: 1);
        FitResult plain = choosy.Train.Fit(Ratings.Options with { UsePattern = false }), usual = choosy.Train.Fit();

        Assert.Equal((false, true), (plain.Report.UsesPattern, usual.Report.UsesPattern));
        Assert.InRange(usual.Model.Rmse(choosy.Test), 0, 0.99 * plain.Model.Rmse(choosy.Test));
        Assert.InRange(
            choosy.Train.Fit(choosy.Options).Model.Rmse(choosy.Test), 0, 0.99 * usual.Model.Rmse(choosy.Test));
    }

    [Fact]
    public void A_pattern_and_features_that_explain_nothing_are_dropped_and_cost_nothing_further()
    {
        var (train, test) = Ratings.Planted().Split();
        var noise = FeatureTable.From(Enumerable.Range(0, 200).SelectMany(j => Shop.Describe($"i{j}", j)));
        FitResult plain = train.Fit(Ratings.Options with { UsePattern = false });

        FitResult fit = train.Fit(Ratings.Options with { ItemFeatures = noise });

        Assert.False(fit.Report.UsesPattern);
        Assert.All(fit.Report.Features, use => Assert.Equal((0, false), (use.Effect, use.IsInPrior)));
        Assert.Contains("No column of the item features helped", Assert.Single(fit.Report.Warnings));
        Assert.Equal(plain.Model.Rmse(test), fit.Model.Rmse(test), 1e-4);
        Assert.InRange(fit.Report.Passes, 0, plain.Report.Passes + 4);
    }

    [Fact]
    public void A_planted_map_is_recovered_and_named()
    {
        double known = Math.Sqrt(Shop.Cold.Average(cell => Math.Pow(
            Model.Predict(cell.Row, cell.Column).Value - Shop.Truth(Number(cell.Row), Number(cell.Column)), 2)));

        // What the genre cannot tell has a deviation of about 0.45, and the whole signal one of 1.5.
        Assert.InRange(known, 0, 0.65);
        Assert.InRange(Shop.Train.Fit().Model.Rmse(Shop.Cold), 1.5 * Model.Rmse(Shop.Cold), 10);
        Assert.Equal(
            ["age", "genre"], Fitted.Value.Report.Features.Where(use => use.Effect > 0.1).Select(use => use.Name));
        Assert.False(Fitted.Value.Report.Features.Single(use => use.Name == "colour").IsInPrior);
        Assert.Contains("about its mean", Fitted.Value.Report.Certificate.Objective);
    }

    [Fact]
    public void An_item_with_only_features_is_predicted_recommended_and_has_neighbours()
    {
        Assert.Equal(0, Model.Columns.Counts[Model.Columns.IndexOf("i10")]);
        Assert.Equal(KnownIds.Both, Model.Predict("u1", "i10").Known);
        Assert.Contains("i10", Model.Recommend("u1", 300).Ids());
        Assert.Equal(["i10"], Model.Recommend("u1", 5, new() { Allow = ["i10"] }).Ids());
        Assert.DoesNotContain("i10", Model.Recommend("u1", 300, new() { MinCount = 1 }).Ids());
        Assert.All(Model.SimilarItems("i10", 5), similar =>
            Assert.Equal(Shop.Describe("", 10)[0], Shop.Describe("", Number(similar.Id))[0]));
    }

    [Fact]
    public void A_new_item_folded_in_from_its_features_is_like_a_cold_member_and_its_entries_improve_it()
    {
        var features = FeatureTable.From(Shop.Describe("new", 20));
        Observation[] ratings = Array.FindAll(Shop.Cold, cell => cell.Column == "i20");
        var entries = Observations.From(ratings.Select(cell => cell with { Column = "new" }));
        double Error(FoldedIn item) => Math.Sqrt(Enumerable.Range(0, 400)
            .Average(i => Math.Pow(item.Predict($"u{i}").Value - Shop.Truth(i, 20), 2)));

        FoldedIn cold = Assert.Single(Model.FoldInItems(null, features));
        FoldedIn warm = Assert.Single(Model.FoldInItems(entries, features));

        Assert.Equal(Model.Predict("u3", "i20").Value, cold.Predict("u3").Value, 1e-5);
        Assert.Equal(Model.PredictInterval("u3", "i20").High, cold.PredictInterval("u3").High, 1e-4);
        Assert.InRange(Error(warm), 0, 0.9 * Error(cold));
        Assert.Contains("without item features",
            Assert.Throws<InputException>(() => Shop.Train.Fit().Model.FoldInItems(null, features)).Message);
    }

    [Theory]
    [InlineData(Loss.Squared, 2e-3)]
    [InlineData(Loss.Huber, 0.1)]
    public void Folding_in_the_trained_users_gives_their_predictions(Loss loss, double tolerance)
    {
        Model model = Reloaded(Shop.Train.Fit(Shop.Options with { Loss = loss, Tolerance = 1e-5 }).Model);

        foreach (FoldedIn user in model.FoldInUsers(Shop.Train, Shop.Users).Take(50))
            Assert.Equal(model.Predict(user.Id, "i7").Value, user.Predict("i7").Value, tolerance);
    }

    [Fact]
    public void The_file_keeps_the_maps_and_is_of_version_2_only_then()
    {
        Model plain = Shop.Train.Fit(Ratings.Options with { UsePattern = false }).Model, loaded = Reloaded(Model);
        static bool IsVersion2(Model model) => model.Bytes().AsSpan().IndexOf("\"version\": 2"u8) >= 0;

        Assert.Equal(Model.Bytes(), loaded.Bytes());
        Assert.Equal(Model.PredictInterval("nobody", "i10"), loaded.PredictInterval("nobody", "i10"));
        Assert.Equal((true, false), (IsVersion2(Model), IsVersion2(plain)));
    }

    [Fact]
    public void Intervals_cover_their_share_and_are_wider_for_ids_with_few_entries()
    {
        double Coverage(Observation[] cells, double level) => cells.Average(cell =>
            Model.PredictInterval(cell.Row, cell.Column, level) is var (_, low, high, _)
            && low <= cell.Value && cell.Value <= high ? 1.0 : 0);
        double Width(int activity) => Enumerable.Range(0, 80).Select(i => $"u{(5 * i) + activity}")
            .Select(user => Model.PredictInterval(user, "i7", clip: false)).Average(at => at.High - at.Low);

        Assert.InRange(Coverage(Shop.Test, 0.9), 0.87, 0.93);
        Assert.InRange(Coverage(Shop.Test, 0.5), 0.45, 0.55);
        Assert.InRange(Coverage(Shop.Cold, 0.9), 0.85, 0.97);
        Assert.InRange(Width(activity: 0), 1.03 * Width(activity: 4), 10);
        FoldedIn user = Model.FoldInUsers(Shop.Train, Shop.Users).First();
        Assert.Equal(Model.PredictInterval(user.Id, "i7").Low, user.PredictInterval("i7").Low, 0.05);
    }

    [Fact]
    public void Intervals_are_refused_where_the_model_has_none()
    {
        Model fixedRidge = Shop.Train.Fit(Shop.Options with { Lambda = 3, Rank = 3 }).Model;

        Assert.Contains(
            "learned ridge", Assert.Throws<InputException>(() => fixedRidge.PredictInterval("u1", "i1")).Message);
        Assert.Contains(
            "between 0 and 1", Assert.Throws<InputException>(() => Model.PredictInterval("u1", "i1", 90)).Message);
        Assert.InRange(fixedRidge.Rmse(Shop.Cold), 0, 1.2 * Model.Rmse(Shop.Cold));
    }

    [Fact]
    public void A_table_of_other_ids_is_warned_of_with_an_example_and_adds_no_items()
    {
        var other = FeatureTable.From(Enumerable.Range(0, 300).SelectMany(j => Shop.Describe($"{j}", j)));

        FitResult fit = Shop.Train.Fit(Ratings.Options with { ItemFeatures = other });

        Assert.Contains("Ids are compared as typed", Assert.Single(fit.Report.Warnings));
        Assert.Equal(Shop.Train.ColumnIds, fit.Model.Columns.Ids);
    }

    [Fact]
    public void Checkpoints_and_warm_starts_carry_the_maps()
    {
        using var folder = new TempFolder();
        FitOptions options = Shop.Options with { Checkpoint = folder.PathOf("fit.ckpt") };
        Shop.Train.FitUntil(options, Fitted.Value.Report.History.Count * 2 / 3);

        FitResult resumed = Shop.Train.Fit(options with { Resume = true });
        FitResult warm = Shop.Train.Fit(Shop.Options with { WarmStart = Reloaded(Model) });

        foreach (FitResult fit in new[] { resumed, warm })
        {
            Assert.Equal(Model.Rmse(Shop.Test), fit.Model.Rmse(Shop.Test), 2e-3);
            Assert.InRange(fit.Report.Passes, 0, 0.6 * Fitted.Value.Report.Passes);
        }
        Assert.Equal(Fitted.Value.Report.Objective, warm.Report.History[0].Objective, 1e-3 * warm.Report.Objective);
    }

    [SkippableFact]
    public void Real_films_gain_from_their_genres_and_titles_and_unseen_ones_are_predicted()
    {
        var films = FeatureTable.Read(Needs.Data("ml-latest-small/movies.csv"));
        var all =
            Observations.Read(Needs.Data("ml-latest-small/ratings.csv")).Cells.ToLookup(c => c.Column.EndsWith('3'));
        FitOptions options = Ratings.Options with { ItemFeatures = films };

        Model usual = Observations.Read(Needs.Data("ml-latest-small/train.tsv")).Fit(options).Model;

        Assert.InRange(usual.Rmse(Observations.Read(Needs.Data("ml-latest-small/test.tsv")).Cells), 0, 0.808);
        Assert.InRange(Observations.From(all[false]).Fit(options).Model.Rmse(all[true]), 0, 0.940);
        Assert.InRange(Observations.From(all[false]).Fit().Model.Rmse(all[true]), 0, 0.9725);
    }

    private static int Number(string id) => int.Parse(id.AsSpan(1), provider: null);

    private static Model Reloaded(Model model) => Model.Load(new MemoryStream(model.Bytes()));
}
