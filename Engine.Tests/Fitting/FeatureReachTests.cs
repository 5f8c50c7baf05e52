using System.Globalization;
using GpuSaddle.Benchmarks.Generators;
using GpuSaddle.Serving;
using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Models;
using GpuSaddle.Tests.Mpi;

namespace GpuSaddle.Tests.Fitting;

/// <summary>Features work on a device, in a team, for clicks, with checkpoints and from the command line.</summary>
public sealed class FeatureReachTests : IDisposable
{
    private static readonly Shop Shop = new(users: 120, items: 80, density: 0.2, liking: 2);
    private static readonly FitOptions Options =
        Shop.Options with { Rank = 3, Threads = 1, Precision = Precision.Double };
    private static readonly Lazy<FitResult> Alone = new(() => Shop.Train.Fit(Options));

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public void A_device_learns_the_same_maps() =>
        AssertSame(Shop.Train.Fit(Options with { Device = ComputeDevice.Parse("ilgpu-cpu") }));

    [Fact]
    public void A_team_learns_the_same_maps()
    {
        string path = WriteRatings();

        AssertSame(ThreadWorld.Run(3, job => job.Fit(job.Read(path), Options))[0]);
    }

    [Fact]
    public void An_item_that_nobody_has_clicked_is_recommended_to_those_who_like_its_kind()
    {
        static string Kind(string item) => $"kind{int.Parse(item.AsSpan(1), provider: null) / 40}";
        var clicks = Communities.Clicks(users: 600, items: 400).ToLookup(click => click.Column.EndsWith('7'));
        string[] unseen = [.. clicks[true].Select(click => click.Column).Distinct()];
        var kinds = FeatureTable.From(Enumerable.Range(0, 400).Select(j => ($"i{j}", "kind", (object)Kind($"i{j}"))));

        Model model = Observations.From(clicks[false])
            .Fit(Ratings.Options with { Loss = Loss.Implicit, Rank = 12, ItemFeatures = kinds }).Model;

        // A user's two kinds have eight unseen items. Chance would find a fifth of the clicks among that many.
        Assert.InRange(clicks[true].Average(click =>
            model.Recommend(click.Row, 8, new() { Allow = unseen }).Ids().Contains(click.Column) ? 1.0 : 0), 0.7, 1);
    }

    [Fact]
    public void A_checkpoint_knows_its_features_and_its_pattern()
    {
        FitOptions options = Options with { Checkpoint = _folder.PathOf("fit.ckpt"), MaxPasses = 5 };
        var other = FeatureTable.From(Enumerable.Range(0, 80).SelectMany(j => Shop.Describe($"i{j}", j + 1)));
        Shop.Train.Fit(options);
        string Refusal(FitOptions changed) =>
            Assert.Throws<InputException>(() => Shop.Train.Fit(changed with { Resume = true })).Message;

        Assert.Contains("item-features=", Refusal(options with { ItemFeatures = other }));
        Assert.Contains("user-features=", Refusal(options with { UserFeatures = null }));
        Assert.Contains("pattern=True", Refusal(options with { UsePattern = false }));
    }

    [Fact]
    public void The_tool_fits_with_a_table_and_predicts_new_items_with_intervals()
    {
        string Genres(string name, IEnumerable<(string Id, int Like)> items) => _folder.Write(name, "item,genre\n"
            + string.Concat(items.Select(item => $"{item.Id},{Shop.Describe("", item.Like)[0].Item3}\n")));
        string model = _folder.PathOf("model.npz"), pairs = _folder.Write("pairs.csv", "user,item\nu1,i10\nu1,new\n");
        string known = Genres("items.csv", Enumerable.Range(0, 80).Select(j => ($"i{j}", j)));
        ToolRun.Fit(WriteRatings(), "-o", model, "--item-features", known);

        string[][] lines = [.. ToolRun.Of(
                "predict", model, pairs, "--interval", "0.8", "--item-features", Genres("new.csv", [("new", 10)]))
            .Output.Split('\n', StringSplitOptions.RemoveEmptyEntries).Select(line => line.Trim().Split(','))];

        var (_, low, high, _) = Model.Load(model).PredictInterval("u1", "i10", 0.8);
        Assert.Equal(["low", "high"], lines[0][^2..]);
        Assert.Equal(3, lines.Length);
        Assert.All(lines[1..], line =>
        {
            Assert.Equal(low, double.Parse(line[^2], CultureInfo.InvariantCulture), 1e-4);
            Assert.Equal(high, double.Parse(line[^1], CultureInfo.InvariantCulture), 1e-4);
        });
    }

    private static void AssertSame(FitResult fit)
    {
        Model expected = Alone.Value.Model;
        Assert.True(fit.Report.UsesPattern);
        Assert.Contains(fit.Report.Features, use => use.IsInPrior);
        Assert.All(Shop.Test.Concat(Shop.Cold), cell => Assert.Equal(
            expected.PredictInterval(cell.Row, cell.Column).High, fit.Model.PredictInterval(cell.Row, cell.Column).High,
            5e-3));
        Assert.Equal(FoldIn(expected), FoldIn(fit.Model), 5e-3);

        static double FoldIn(Model model) => model.FoldInItem([("u1", 5), ("u2", 1), ("u7", 4)]).Predict("u3").Value;
    }

    private string WriteRatings() => _folder.Write("ratings.csv", "user,item,rating\n" + string.Concat(
        Shop.Train.Cells.Select(cell => FormattableString.Invariant($"{cell.Row},{cell.Column},{cell.Value}\n"))));
}
