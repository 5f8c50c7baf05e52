using System.Text;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Tests.Input;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Features;

/// <summary>What is made of the columns and lines of a feature table.</summary>
public class FeatureTableTests
{
    internal const string Films = """
        movieId,title,genres
        1,Toy Story (1995),Animation|Comedy
        2,"Story of Us, The (1999)",Comedy|Drama
        3,The Matrix (1999),Action|Sci-Fi
        4,Toy Soldiers (1991),Action|Drama
        5,Heat (1995),Action
        6,Babylon 5 Again (1991),
        """;

    private const string Tags = """
        userId,movieId,tag,timestamp
        2,60,funny,1445714994
        2,60,Highly quotable,1445714996
        2,89,Funny,1445715207
        7,89,boxing,1445715200
        7,60,funny,1445715205
        7,31,highly quotable,1445715054
        """;

    internal static FeatureTable Table(string text, ReadOptions options = null) =>
        FeatureTable.Read(InputOf(text), options, null);

    private static string Kinds(FeatureTable table) =>
        string.Join(", ", table.Columns.Select(column => $"{column.Name} {column.Kind}"));

    private static FeatureTable Column(string name, Func<int, string> value) => Table(
        $"item\t{name}\tside\n" + string.Concat(Enumerable.Range(0, 60).Select(i => $"i{i}\t{value(i)}\t{i % 2}\n")));

    [Fact]
    public void Films_give_words_years_and_genres()
    {
        var table = Table(Films);

        Assert.Equal(["1", "2", "3", "4", "5", "6"], table.Ids);
        Assert.Equal("title Text, title (year) Date, genres List", Kinds(table));
        Assert.Equal(["story", "the", "toy"], table.Blocks[0].Vocabulary);
        Assert.Equal(["1991", "1999"], table.Blocks[1].Vocabulary);
        Assert.Equal(["action", "comedy", "drama"], table.Blocks[2].Vocabulary);
        Assert.Equal("genres: list, 3 features, 1 gap", table.Columns[2].ToString());
        Assert.Empty(table.Warnings);
    }

    [Fact]
    public void Lines_of_tags_describe_the_item_unless_told_otherwise()
    {
        var table = Table(Tags);
        Assert.Equal(["60", "89", "31"], table.Ids);
        Assert.Equal("userId List, tag List, timestamp Unused", Kinds(table));
        Assert.Equal(["funny", "highly quotable"], table.Blocks[1].Vocabulary);
        Assert.Contains("under movieId", Assert.Single(table.Warnings));

        var named = Table(Tags, new() { Columns = "userId,tag" });
        Assert.Equal(["2", "7"], named.Ids);
        Assert.Equal("tag List", Kinds(named));
        Assert.Equal(["2", "7"], FeatureTable.Read(InputOf(Tags), null, new(false, new(["2", "7"]), null)).Ids);
    }

    [Fact]
    public void Case_width_and_a_full_stop_do_not_part_a_label() => Assert.Equal(["caf\u00E9", "tea"],
        Table("item,drink\n1,Caf\u00E9\n2,CAF\u00C9\n3,\uFF54ea\n4,Tea.\n").Blocks[0].Vocabulary);

    [Fact]
    public void Each_kind_is_told_from_its_values()
    {
        string[] names = ["Ann Lee", "Bo Chan", "Cy Young", "Di Ross", "Ed Wood"];
        (FeatureKind Kind, string Name, Func<int, string> Value)[] cases =
        [
            (FeatureKind.Number, "weight", i => $"{i * i}.5"),
            (FeatureKind.Number, "price", i => $"${i},{100 + i}.99"),
            (FeatureKind.Number, "paid", i => $"{i % 7}"),
            (FeatureKind.Date, "released", i => $"{1950 + i}-03-01"),
            (FeatureKind.Date, "released", i => $"01-Jan-{1950 + i}"),
            (FeatureKind.Date, "released", i => $"{1 + i % 28}/2/{1950 + i}"),
            (FeatureKind.Category, "director", i => names[i % 5]),
            (FeatureKind.Category, "directorId", i => $"{i % 7}"),
            (FeatureKind.Category, "area", i => $"0{i % 7}10"),
            (FeatureKind.Category, "sale", i => i % 3 == 0 ? "yes" : ""),
            (FeatureKind.List, "cast", i => $"{names[i % 5]}, {names[i / 5 % 5]}"),
            (FeatureKind.List, "cast", i => $"['{names[i % 5]}', '{names[i / 5 % 5]}']"),
            (FeatureKind.List, "shelves", i => i % 10 == 0 ? "3|4" : $"{i % 5}"),
            (FeatureKind.Text, "blurb", i => $"Part {i} of it, in which {names[i % 5]} goes {i} miles"),
        ];
        Assert.All(cases, one => Assert.Equal(one.Kind, Column(one.Name, one.Value).Columns[0].Kind));
    }

    [Fact]
    public void Columns_that_cannot_generalise_are_passed_over_with_the_reason()
    {
        (string Reason, string Name, Func<int, string> Value)[] cases =
        [
            ("URLs", "page", i => $"https://example.org/films/{i}"),
            ("a different value", "ref", i => $"AB-{i * 37}"),
            ("a different value", "imdbId", i => $"{1000 + i * 37}"),
            ("one value", "type", _ => "film"),
            ("row numbers", "n", i => $"{i + 1}"),
            ("no values", "note", _ => "NA"),
        ];
        Assert.All(cases, one =>
        {
            var table = Column(one.Name, one.Value);
            Assert.StartsWith($"{one.Name}: passed over, since it holds {one.Reason}", table.Columns[0].ToString());
            Assert.Equal("side", Assert.Single(table.Blocks).Name);
        });
    }

    [Theory]
    [InlineData("colour,item\nred,a\nred,b\nblue,c\n")]
    [InlineData(",code,colour\n0,a,red\n1,b,red\n2,c,blue\n")]
    [InlineData("id,product_id,colour\n1,a,red\n2,b,red\n3,c,blue\n")]
    [InlineData("name,artist_id\na,7\nb,7\nc,8\n")]
    [InlineData("thing,colour\na,red\nb,red\nc,red\n")]
    [InlineData("item,tags\na,x|y\nb,x|z\nc,y|z\n")]
    [InlineData("item,tags\na,x;y\nb,x;z\nc,y;z\n")]
    [InlineData("Our stock\n\nsku;colour\na;red\nb;red\nsku;colour\nc\n")]
    [InlineData("a::red::1\nb::red::2\nc::blue::2\n")]
    [InlineData("a,red\nb,red\nc,blue\n")]
    public void The_ids_are_found(string text) => Assert.Equal(["a", "b", "c"], Table(text).Ids);

    [Fact]
    public void What_is_skipped_or_merged_is_counted()
    {
        string lines = string.Concat(Enumerable.Range(0, 40).Select(i => $"u{i},{(i == 3 ? "unknown" : 20 + i)}\n"));
        var table = Table($"user,age\n{lines},33\nu1,21\nu40,\n");

        Assert.Equal((FeatureKind.Number, 2), (table.Columns[0].Kind, table.Columns[0].Gaps));
        Assert.Collection(table.Warnings,
            warning => Assert.Contains("1 row of in with no id", warning),
            warning => Assert.Contains("Merged 1 row", warning),
            warning => Assert.Contains("1 other value, such as 'unknown'", warning));
    }

    [Theory]
    [InlineData("item,genre\n1,a\n2,a,b\n3,b\n4,b\n", null, "Line 3 of in has 3 fields")]
    [InlineData("item\n1\n2\n", null, "one column")]
    [InlineData("item,genre\n", null, "no rows")]
    [InlineData("item,genre\n1,a\n", "film", "no column named 'film'. It has 'item', 'genre'")]
    [InlineData("item;size\n1;1,234\n2;2,345\n", null, "Column 'size' of in has '1,234'")]
    [InlineData("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 3\n", null, "not a table of features")]
    public void Bad_input_is_refused_with_its_place(string text, string? columns, string message) =>
        Assert.Contains(message, Refusal(() => Table(text, new() { Columns = columns })));

    [Fact]
    public void Options_for_reading_are_obeyed_or_refused()
    {
        const string Ages = "user,age\na,20\nb,-1\nc,20\nd,-1\n";
        Assert.Equal(2, Table(Ages, new() { Missing = ["-1"] }).Columns[0].Gaps);
        Assert.Contains("TimeColumn", Refusal(() => Table(Ages, new() { TimeColumn = "age" })));
    }

    [Fact]
    public void Json_lines_are_read_with_their_lists()
    {
        var table = Table("""
            {"id": "a", "year": 1979, "genres": ["Horror", "Sci-Fi"]}
            {"id": "b", "year": 1985, "genres": ["Comedy", "Sci-Fi"]}
            {"id": "c", "year": 1985, "genres": ["Comedy"]}
            """);
        Assert.Equal("year Number, genres List", Kinds(table));
        Assert.Equal(["comedy", "sci-fi"], table.Blocks[1].Vocabulary);
    }

    [Fact]
    public void Every_form_of_a_table_gives_the_same_features()
    {
        // Long enough to pass the part of a pipe that is read more than once.
        (string Id, int Size, string[] Tags)[] items = [.. Enumerable.Range(0, 40_000)
            .Select(i => ($"é{i}", i % 97, new[] { $"tag {i % 13}", $"tag {13 + i % 5}" }))];
        string text = "item,size,tags\n"
            + string.Concat(items.Select(item => $"{item.Id},{item.Size},{string.Join('|', item.Tags)}\n"));
        using var folder = new TempFolder();
        File.WriteAllText(folder.PathOf("items.csv"), text, Encoding.Unicode);
        var expected = FeatureTable.From(items.SelectMany(item =>
            new (string, string, object)[] { (item.Id, "size", item.Size), (item.Id, "tags", item.Tags) }));

        Assert.Equal("size Number, tags List", Kinds(expected));
        Assert.All(
            [
                Table(text), FeatureTable.Read(InputFile.Of(folder.PathOf("items.csv")), null, null),
                FeatureTable.Read(folder.Root), FeatureTable.Read(new MemoryStream(Gzip(Encoding.UTF8.GetBytes(text)))),
                Table("item,size,tags\n" + string.Concat(items.SelectMany(item =>
                    item.Tags.Select(tag => $"{item.Id},{item.Size},{tag}\n")))),
            ],
            table =>
            {
                Assert.Equal(expected.Ids, table.Ids);
                Assert.Equal(expected.Encoder.ToJson(), table.Encoder.ToJson());
                Assert.Equal(expected.Blocks[1].Pattern.ColumnIndices, table.Blocks[1].Pattern.ColumnIndices);
            });
    }

    [Fact]
    public void Values_in_memory_are_checked()
    {
        var table = FeatureTable.From([
            ("a", "born", new DateOnly(1970, 1, 1)), ("b", "born", new DateTime(1980, 7, 2)), ("c", "born", null),
            ("d", "born", "1970-01-01"), ("e", "born", "1980-07-02"), ("a", "height", double.NaN)]);
        Assert.Equal("born Date, height Unused", Kinds(table));
        Assert.Equal(["1970", "1980.5"], table.Blocks[0].Vocabulary);

        Assert.Contains("'a' under 'x'", Refusal(() => FeatureTable.From([("a", "x", double.PositiveInfinity)])));
        Assert.Contains("'a' under 'x'", Refusal(() => FeatureTable.From([("a", "x", new[] { 1.0, double.NaN })])));
        Assert.Contains("index 1 has no id", Refusal(() => FeatureTable.From([("a", "x", 1), ("", "x", 1)])));
    }

    [Theory]
    [InlineData("01/07/1980", "31/12/1990", "1980-07-01", "1990-12-31")]
    [InlineData("07/01/1980", "12/31/1990", "1980-07-01", "1990-12-31")]
    [InlineData("01.07.1980", "01.12.1990", "1980-07-01", "1990-12-01")]
    [InlineData("01/07/1980", "01/12/1990", "1980-01-01", "1990-01-01")]
    public void Day_and_month_count_where_the_column_tells_them_apart(string a, string b, string isoA, string isoB)
    {
        static IReadOnlyList<string> Knots(string first, string second) =>
            Table($"id,born\na,{first}\nb,{first}\nc,{second}\nd,{second}\n").Blocks[0].Vocabulary;

        Assert.Equal(Knots(isoA, isoB), Knots(a, b));
    }

    [Fact]
    public void Few_matching_ids_get_a_warning_with_an_example_from_each_side()
    {
        var table = Table(Films);
        string warning = table.MismatchWarning(new IdMap(["1", "2.0", "3.0", "4.0"]), "item");

        Assert.StartsWith("Only 1 of the data's 4 items is among the 6 ids", warning);
        Assert.EndsWith("the data has '2.0', and the table has '2'.", warning);
        Assert.Null(table.MismatchWarning(new IdMap(["1", "2", "9"]), "item"));
    }
}
