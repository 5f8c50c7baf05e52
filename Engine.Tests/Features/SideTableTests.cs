using GpuSaddle.Tests.Cli;
using GpuSaddle.Tests.Fitting;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Features;

/// <summary>Features in the layouts that people have, and tables checked against the data.</summary>
public class SideTableTests
{
    private static readonly string[] Genres = ["hiking", "cooking", "music"];

    /// <summary>Each user gives 5 to one genre and 1 to the rest. The items from 30 on have no entries.</summary>
    private static readonly Observations Data = Read("user_id,book_id,rating,parent\n" + Lines(1200, k =>
        $"u{k / 30},i{k % 30},{(k / 30 % 3 == k % 3 ? 5 : 1)},p{k % 30}"));

    [Theory]
    [InlineData("item\tclass:token_seq", "i{0}\t{1} shade{5}", FeatureKind.List)]
    [InlineData("item,path", "i{0},{1} > size{5}", FeatureKind.List)]
    [InlineData("", "{{\"item\": \"i{0}\", \"embedding\": [{2}.1, -{3}.5, {4}e2]}}", FeatureKind.Vector)]
    [InlineData("item,vector", "i{0},[{2} {3} {4}]", FeatureKind.Vector)]
    [InlineData("id,feature,value", "i{0},a,{2}\ni{0},b,{3}\ni{0},c,{4}", FeatureKind.Vector)]
    [InlineData("item,tag,relevance", "i{0},{1},0.9\ni{0},size{5},0.{5}", FeatureKind.Vector)]
    [InlineData("id,attribute,value", "i{0},genre,{1}\ni{0},pages,10{5}", FeatureKind.Category)]
    [InlineData("", "{{'asin': 'i{0}', 'genres': ['{1}', \"kid's\"], 'new': True, 'price': None}}", FeatureKind.List)]
    public void New_items_are_predicted_from_any_layout(string header, string line, FeatureKind kind)
    {
        var table = Table(header + "\n" + Lines(36, k => string.Format(null, line,
            k, Genres[k % 3], Is(k, 0), Is(k, 1), Is(k, 2), k / 3 % 4 + 1)));
        Assert.Equal(kind, table.Columns[0].Kind);
        Model model = Data.Fit(new() { ItemFeatures = table, Rank = 3, Lambda = 1, Threads = 1 }).Model;
        model = Model.Load(new MemoryStream(Written(model.Save)));
        var later =
            model.ReadItemFeatures(InputOf(header + "\n" + string.Format(null, line, 99, "cooking", 0, 1, 0, 1)));

        Assert.InRange(model.Predict("u0", "i33").Value - model.Predict("u1", "i33").Value, 2.5, 4.5);
        FoldedIn item = model.FoldInItems(null, later).Single();
        Assert.InRange(item.Predict("u1").Value - item.Predict("u0").Value, 2.5, 4.5);
        Assert.Equal(kind, later.Columns[0].Kind);

        static int Is(int item, int genre) => item % 3 == genre ? 1 : 0;
    }

    [Fact]
    public void A_table_is_checked_against_the_side_that_it_is_given_for()
    {
        string readers = "user_id,likes\n" + Lines(40, k => $"i{k},{Genres[k % 3]}");
        Assert.Contains("names users, but it was given for items", Assert.Single(Table(readers).Warnings));
        Assert.Empty(Table(readers, new() { Columns = "user_id" }).Warnings);
        Assert.Contains(
            "given for items", FeatureTable.Read(InputOf(readers), null, null).MismatchWarning(Data.Columns, "item"));
        Assert.Contains("given for users",
            NameTable.Read(InputOf("book_id,title\nu1,Emma\n"), null, ExpectedIds.UsersOf(Data)).Warnings[0]);
        Assert.Contains("were read from book_id", Table("parent,genre\np1,a\np2,a\n").Warnings[0]);

        string both = "user_id,book_id,tag\n" + Lines(9, k => $"x{k},y{k % 3},{Genres[k % 3]}");
        Assert.Equal("y0", Table(both).Ids[0]);
        Assert.Equal("x0", FeatureTable.Read(InputOf(both), null, ExpectedIds.UsersOf(Data)).Ids[0]);
    }

    [Fact]
    public void Matches_are_counted_and_what_is_left_over_is_shown()
    {
        var table = Table("item,genre\n" + Lines(30, k => $"{(k < 20 ? 'i' : 'j')}{k},{Genres[k % 3]}"));
        Assert.Contains("match 20 of 30 items", table.ToString());
        Assert.Matches("Only 20 .*'i20'.*'j20'", table.MismatchWarning(Data.Columns, "item"));
        Assert.Contains("share no feature",
            Table("item,genre\n" + Lines(36, k => $"i{k},g{k / 3}")).MismatchWarning(Data.Columns, "item"));
    }

    [Fact]
    public void None_is_a_label_among_labels_and_a_gap_among_numbers()
    {
        var table = Table("item,garage,price\n"
            + Lines(12, k => $"i{k},{(k % 3 == 0 ? "None" : "attached")},{(k < 4 ? "None" : k)}"));
        Assert.Equal(
            ["garage: category, 2 features", "price: number, 2 features, 4 gaps"], table.Columns.Select(c => $"{c}"));
        Assert.Empty(table.Warnings);
    }

    [Fact]
    public void The_tool_finds_the_names_and_takes_options_for_each_file()
    {
        using var folder = new TempFolder();
        string model = folder.PathOf("m.npz"), deny = folder.Write("deny.csv", "item,reason\ni0,recalled\n");
        Data.Fit(new() { Rank = 3, Lambda = 1, Threads = 1 }).Model.Save(model);
        string names =
            folder.Write("names.csv", "item_id,brand_name,product\n" + Lines(30, k => $"i{k},Brand {k % 3},Pan {k}"));
        ToolRun Run(params string[] more) =>
            ToolRun.Of(
                ["recommend", model, "--user", "u0", "--include-seen", "--deny", deny, "--names", names, .. more]);

        Assert.Matches(@"^(?s)(?!.*,i0,).*,i3,[^,]*,Pan 3\n", Run().Succeeded().Output);
        Assert.EndsWith("Brand 0", Run("--names-options", "--columns item_id,brand_name").Succeeded().Lines[1]);
        Run("--names-options", "--sheet A").Refused("--names-options \"--sheet\" goes only with a workbook");
        Run("--allow-options", "--header").Refused("goes only with --allow");
    }

    private static string Lines(int count, Func<int, string> line) =>
        string.Concat(Enumerable.Range(0, count).Select(k => line(k) + "\n"));

    private static FeatureTable Table(string text, ReadOptions options = null) =>
        FeatureTable.Read(InputOf(text), options, ExpectedIds.ItemsOf(Data));
}
