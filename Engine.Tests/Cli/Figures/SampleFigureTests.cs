using System.Text.Json;
using System.Text.RegularExpressions;
using GpuSaddle.Data;
using GpuSaddle.Tests.Fitting;
using MathNet.Numerics.LinearAlgebra;
using MathNet.Numerics.Statistics;

namespace GpuSaddle.Tests.Cli;

/// <summary>The lists, likenesses, features and plots that fit shows, against the exported tables.</summary>
public sealed class SampleFigureTests
{
    private static readonly Observation[] Cells = Ratings.Planted(80, 50, rank: 3, density: 0.5);

    [Theory]
    [InlineData("--rank 3")]
    [InlineData("--rank 3 --loss implicit --lambda 4 --blend 0.3")]
    public void The_sample_lists_are_the_top_lists_of_a_typical_a_light_and_a_busy_user(string options)
    {
        Observation[] cells = Array.FindAll(Cells, cell => cell.Value > 2.5);
        using var fit = new ToolFit(cells, options);
        string names = "item,title\n" + string.Concat(Enumerable.Range(0, 50).Select(j => $"i{j},Film i{j}\n"));
        string summary = fit.With("--names", fit.Folder.Write("names.csv", names)).Summary();
        ExportedModel model = fit.Export();
        string[] byEntries = [.. model.Users.Keys.OrderBy(user => model.Seen[user].Count())];
        static string Named(IEnumerable<string> ids, string between) =>
            string.Join(between, ids.Select(id => $"Film {id}"));

        Assert.All([byEntries[40], byEntries[8]], user =>
            Assert.Contains($"For '{user}': {Named(model.Top(user, 3), "; ")} ", summary));
        Assert.All([byEntries[40], byEntries[8], byEntries[72]], user => Assert.Contains(
            $"{user} {model.Seen[user].Count()} entries "
            + $"{Named(model.Seen[user].OrderByDescending(item => model.Score(user, item)).Take(5), " ")} "
            + $"{Named(model.Top(user, 5), " ")} ",
            fit.PageText));
        Assert.Equal(
            options.Contains("blend") ? $"{100 - (100 * model.FactorShare):F0}" : "",
            Regex.Match(summary, @"neighbours give (\d+)%").Groups[1].Value);
    }

    [Fact]
    public void The_report_shows_the_cosines_and_the_singular_values_of_the_factors()
    {
        using var fit = new ToolFit(Cells, "--rank 3");
        fit.Run();
        ExportedModel model = fit.Export();
        double Cosine(string a, string b) => model.Items[a].Factors.Normalize(2) * model.Items[b].Factors.Normalize(2);
        string busiest = Cells.CountBy(cell => cell.Column).MaxBy(item => item.Value).Key;
        var nearest = model.Items.Keys.Except([busiest]).OrderByDescending(item => Cosine(busiest, item)).Take(3);

        Assert.Contains(
            $"{busiest} {string.Join(' ', nearest.Select(item => $"{item}: {Cosine(busiest, item):F2}"))}",
            fit.PageText);

        static Matrix<double> Factors(Dictionary<string, ExportedModel.Id> side) =>
            CreateMatrix.DenseOfRowVectors(side.Values.Select(id => id.Factors));
        Vector<double> values = Factors(model.Users).TransposeAndMultiply(Factors(model.Items)).Svd(false).S;
        double[] bars = [.. Regex.Matches(fit.Page, """<rect [^>]*height="([\d.]+)"[^>]*fill:rgb\(0,114,178\)""")
            .Select(bar => ExportedModel.Number(bar.Groups[1].Value))];
        Assert.Equal(values.Take(3).Select(value => value / values[0]), bars.Select(bar => bar / bars[0]),
            (a, b) => Math.Abs(a - b) < 0.01);
    }

    [Fact]
    public void Every_feature_column_is_accounted_for_and_its_effect_is_the_spread_of_new_items_scores()
    {
        Observation[] cells = [.. new Shop(users: 200, items: 150, density: 0.2).Train.Cells];
        using var fit = new ToolFit(cells, "");
        static string Line(string id, int j) =>
            $"{id},{string.Join(',', Shop.Describe(id, j).Select(value => value.Item3))},https://shop.example/{id}\n";
        string items = "item,genre,colour,page\n"
            + string.Concat(Enumerable.Range(0, 150).Select(j => Line($"i{j}", j) + Line($"new{j}", j)));
        JsonElement[] features = [.. fit.With("--item-features", fit.Folder.Write("items.csv", items)).Json()
            .GetProperty("features").EnumerateArray()];
        ExportedModel model = fit.Export();
        double Variance(string user) =>
            Enumerable.Range(0, 150).Select(j => model.Score(user, $"new{j}")).PopulationVariance();
        double spread = Math.Sqrt(model.Seen.Sum(user => user.Count() * Variance(user.Key)) / cells.Length);
        double effect = features[0].GetProperty("effect").GetDouble();
        string[] keys = ["of", "name", "kind", "inPrior"];

        Assert.Equal(
            ["items genre category True", "items colour category False", "items page unused False"],
            features.Select(use => string.Join(' ', keys.Select(key => use.GetProperty(key)))));
        Assert.Equal(1, effect / spread, 0.02);
        Assert.Contains(
            $"Item features genre (category): helped; it moves a new item's score by about {effect:G2} "
            + "colour (category): did not help page: passed over, since it holds URLs",
            fit.Summary());
        Assert.Contains(
            $"genre items: category helped; it moves a new item's score by about {effect:G2}", fit.PageText);
    }
}
