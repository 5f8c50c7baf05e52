using System.Globalization;
using GpuSaddle.Data;
using GpuSaddle.Input;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>Times, ids and histories as logs and exports have them.</summary>
public class GuessTests
{
    private static readonly ReadOptions Timed = new() { TimeColumn = "auto" };
    private static readonly ExpectedIds Books =
        new(areItems: true, new(["1", "5", "9", "b2"]), ["reader", "book_id", "stars"]);

    [Theory]
    [InlineData("2024060314", "2024-06-03T14:00")]
    [InlineData("202406031438", "2024-06-03T14:38")]
    [InlineData("202406", "2024-06-01")]
    [InlineData("45446.5", "2024-06-03T12:00")]
    [InlineData("03/Jun/2024:14:38:11 +0200", "2024-06-03T12:38:11")]
    [InlineData("[03/Jun/2024:14:38:11 +0000]", "2024-06-03T14:38:11")]
    [InlineData("2024-06-03 14:38:11,250", "2024-06-03T14:38:11.25")]
    [InlineData("Mon Jun  3 14:38:11 2024", "2024-06-03T14:38:11")]
    [InlineData("Mon Jun 03 2024 14:38:11 GMT+0200 (Central European Summer Time)", "2024-06-03T12:38:11")]
    [InlineData("03-JUN-24 02.38.11.000000000 PM", "2024-06-03T14:38:11")]
    [InlineData("03JUN2024:14:38:11", "2024-06-03T14:38:11")]
    [InlineData("2024-06-03-14.38.11.000000", "2024-06-03T14:38:11")]
    [InlineData("2024-06-03T14:38:11+02:00[Europe/Paris]", "2024-06-03T12:38:11")]
    [InlineData("2024-06-03 14:38:11+02", "2024-06-03T12:38:11")]
    [InlineData("06 3, 2024", "2024-06-03")]
    public void Times_are_read_as_logs_databases_and_spreadsheets_spell_them(string typed, string meant) =>
        Assert.Equal(Utc(meant), Read($"user,item,time\na,b,\"{typed}\"\n", Timed).Cells.Single().Time);

    [Fact]
    public void A_guess_at_the_unit_is_told_and_can_be_overruled()
    {
        const string Text = "user,item,order_date\na,b,45446\n";
        Assert.Contains(Read(Text, Timed).Source.Warnings, warning => warning.Contains("spreadsheet"));
        Assert.Equal(DateTimeOffset.FromUnixTimeSeconds(45446),
            Read(Text, Timed with { TimeFormat = "unix" }).Cells.Single().Time);
        Assert.Equal(Utc("2024-06-03"),
            Read("user,item,time\na,b,03062024\n", Timed with { TimeFormat = "ddMMyyyy" }).Cells.Single().Time);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("day")]
    [InlineData("year,month,day")]
    public void Year_month_and_day_make_a_date_as_columns_and_as_folders(string column)
    {
        using var folder = new TempFolder();
        Directory.CreateDirectory(folder.PathOf("year=2024/month=6/day=3"));
        folder.Write("year=2024/month=6/day=3/part-0.csv", "user,item\na,b\n");
        var options = new ReadOptions { TimeColumn = column };
        Assert.All(
            [Observations.Read(folder.Root, options), Read("user,item,day,month,year\na,b,3,Jun,2024\n", options)],
            data => Assert.Equal(new("a", "b", 1) { Time = Utc("2024-06-03") }, data.Cells.Single()));
    }

    [Theory]
    [InlineData("release_date")]
    [InlineData("date")]
    public void A_date_of_the_item_is_not_the_time_of_the_row(string name)
    {
        string Log(string header, Func<int, string> more) => $"user,item,{name}{header}\n"
            + string.Concat(Enumerable.Range(0, 90).Select(k => $"u{k / 9},i{k % 9},199{k % 9}-03-17{more(k)}\n"));
        Assert.Equal("event_ts", Read(Log(",event_ts", k => $",{1_717_425_491 + 60 * k}"), Timed).Source.TimeColumn);
        Assert.Contains(Read(Log("", _ => ""), Timed).Source.Warnings, warning => warning.Contains("item's own date"));
    }

    [Theory]
    [InlineData("book_id,timestamp\n1,1717425491\n5,1717425591\n", "1 1|5 1", false)]
    [InlineData("1,2024-06-03\n5,2024-06-04\n", "1 1|5 1", false)]
    [InlineData("book_id,title\n1,Emma\n5,Dune\n", "1 1|5 1", false)]
    [InlineData("b2,Emma\n5,Dune\n", "b2 1|5 1", false)]
    [InlineData("item,time\nx,2024-03-02\ny,2024-03-01\n", "x 1|y 1", false)]
    [InlineData("date,book_id,stars\n2024-06-03,1,4\n2024-06-04,5,2\n", "1 4|5 2", true)]
    [InlineData("b2,4,1717425491\n9,2,1717425591\n", "b2 4|9 2", true)]
    public void A_history_takes_no_time_or_title_for_a_value(string text, string cells, bool hasValues)
    {
        var history = Observations.ReadHistories(InputOf(text), null, Books);
        Assert.Equal((cells, hasValues), (history.Show().Replace("new ", ""), history.HasValues));
    }

    [Theory]
    [InlineData("", "")]
    [InlineData("Matrix, The\n1\n1\n", "Matrix, The|1|1")]
    [InlineData("Last, First\nOther, One\n", "Last, First|Other, One")]
    [InlineData("book_id\n5\n", "5")]
    [InlineData("5,recalled\n9,out of stock\n", "5|9")]
    [InlineData("item,reason\nx,recalled\n", "x")]
    public void A_list_is_cut_only_where_that_shows_its_ids(string text, string ids) =>
        Assert.Equal(ids, string.Join('|', IdList.Read(InputOf(text), null, Books)));

    [Theory]
    [InlineData("Ann0@x.org", "ann0@x.org")]
    [InlineData("ANN", "Ann")]
    [InlineData("Émile", "ÉMILE")]
    public void Ids_that_differ_only_in_case_are_pointed_out(string one, string other) =>
        Assert.Contains(
            $"'{other}' is not '{one}'", Assert.Single(Read($"user,item\n{one},x\n{other},x\n").Source.Warnings));

    [Fact]
    public void A_marker_is_no_id_unless_it_could_be_one()
    {
        string Users(string typed, ReadOptions options = null) => string.Join(' ', Read(
            "user,item\n" + string.Concat(typed.Split(' ').Select((user, k) => $"{user},i{k}\n")), options).RowIds);
        Assert.Equal("17 23", Users("17 NA 23"));
        Assert.Equal("ann bob", Users("ann NA NA NA bob"));
        Assert.Equal("DE NA", Users("DE NA NA NA"));
        Assert.Equal("17 NA", Users("17 NA guest", new() { MissingIds = ["guest"] }));
    }

    [Theory]
    [InlineData("download display notification unlock", false)]
    [InlineData("view thumbs_down", true)]
    [InlineData("view Unsubscribed", true)]
    [InlineData("view remove_from_cart", true)]
    public void Only_words_against_an_item_keep_events_from_counting(string words, bool isRefused) => Assert.Equal(
        isRefused,
        Record.Exception(() => Read("user,item,event\n" + string.Concat(
            Enumerable.Repeat(words.Split(' '), 3).SelectMany(x => x).Select((word, k) => $"u{k % 2},i{k},{word}\n"))))
            is InputException);

    private static DateTimeOffset Utc(string text) =>
        DateTimeOffset.Parse(text, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal);
}
