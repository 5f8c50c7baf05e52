using System.Globalization;
using System.Text;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>A file as people save it gives the same cells as a clean one.</summary>
public class TextFormTests
{
    private const string Clean = "user,item,rating\nZoë,007,4.5\nZoë,7,2\nbob,7,-1\n";
    private const string Cells = "Zoë 007 4.5|Zoë 7 2|bob 7 -1";

    [Theory]
    [InlineData(Clean)]
    [InlineData("Zoë,007,4.5\nZoë,7,2\nbob,7,-1")]
    [InlineData("Zoë\t007\t4.5\r\nZoë\t7\t2\r\nbob\t7\t-1\r\n")]
    [InlineData("Zoë|007|4.5\rZoë|7|2\rbob|7|-1\r")]
    [InlineData("Zoë;007;4,5\nZoë;7;2\nbob;7;-1\n")]
    [InlineData("Zoë 007 4,5\nZoë 7 2,0\nbob 7 -1,0\n")]
    [InlineData("  Zoë   007  4.5 \nZoë\t7 2\n bob 7    -1\n")]
    [InlineData("Zoë::007::4.5::978300760\nZoë::7::2::978302109\nbob::7::-1::978301968\n")]
    [InlineData("\"Zoë\",\"007\",\"4,5\"\n\"Zoë\",\"7\",\"2\"\n\"bob\",\"7\",\"-1\"\n")]
    [InlineData("Zoë , 007 , 45e-1\nZoë, 7, +2\nbob, 7, \u22121\n")]
    [InlineData("Timestamp,RATING,Movie ID,userId\n978300760,4.5,007,Zoë\n978302109,2,7,Zoë\n978301968,-1,7,bob\n")]
    [InlineData("who,what,how much\nZoë,007,4.5\nZoë,7,2\nbob,7,-1\n")]
    [InlineData(",who,what,x\n0,Zoë,007,4.5\n1,Zoë,7,2\n2,bob,7,-1\n")]
    [InlineData("Ratings of 2024\n\n# by us, with care\n" + Clean)]
    [InlineData("Ratings,,\nExported,by us,\n,,\nuser,item,rating\nZoë,007,4.5\n,,\nZoë,7,2\n\nbob,7,-1\n\u001a")]
    [InlineData("# rating,user,item\n4.5,Zoë,007\n# a remark\n2,Zoë,7\n#another\n-1,bob,7\n")]
    [InlineData("sep=;\nuser;item;rating\nZoë;007;4,5\nZoë;7;2\nbob;7;-1\n")]
    [InlineData("user,item,rating,\nZoë,007,4.5,\nZoë,7,2,\nuser,item,rating,\nbob,7,-1,\n")]
    [InlineData("user,item,rating,review\nZoë,007,4.5,\"Two\nlines, \"\"so\"\"\"\n"
        + "Zoë,7,2,a|b|c\nbob,7,-1,no, never\n")]
    [InlineData("Zoë,007,4.5,2020-01-01 10:00:00\nZoë,7,2,2020-01-02 10:00:00\nbob,7,-1,2020-01-03 10:00:00\n")]
    [InlineData("Zoë,007,978300760,4.5\nZoë,7,978302109,2\nbob,7,978301968,-1\n")]
    [InlineData("```csv\nWho,What,Score\n" + Clean + "```\n")]
    [InlineData("# item user rating\n007 Zoë 4.5\n7 Zoë 2\n7 bob -1\n")]
    [InlineData("\"user\" \"item\" \"rating\"\n\"1\" Zoë 007 4.5\n\"2\" Zoë 7 2\n\"3\" bob 7 -1\n")]
    public void Each_form_gives_the_clean_cells(string text) => Assert.Equal(Cells, Read(text).Show());

    [Theory]
    [InlineData("utf-8", true)]
    [InlineData("utf-16", true)]
    [InlineData("utf-16", false)]
    [InlineData("utf-16BE", true)]
    [InlineData("utf-32", true)]
    [InlineData("latin1", false)]
    public void Each_encoding_gives_the_clean_cells_packed_or_not(string name, bool marked)
    {
        var encoding = Encoding.GetEncoding(name);
        byte[] bytes = [.. marked ? encoding.GetPreamble() : [], .. encoding.GetBytes(Clean)];
        Assert.Equal(Cells, Read(bytes).Show());
        Assert.Equal(Cells, Read(Gzip(bytes)).Show());
        Assert.Equal(name == "latin1", Read(bytes).Source.Warnings.Any(warning => warning.Contains("Windows-1252")));
    }

    [Fact]
    public void The_locale_plays_no_part()
    {
        var (before, finnish) = (CultureInfo.CurrentCulture, (CultureInfo)CultureInfo.InvariantCulture.Clone());
        (finnish.NumberFormat.NumberDecimalSeparator, finnish.NumberFormat.NegativeSign) = (",", "\u2212");
        CultureInfo.CurrentCulture = finnish;
        try
        {
            Assert.Equal("a b 17.5|a c -1E-30", Read("a,b,17.5\na,c,-1e-30").Show());
        }
        finally
        {
            CultureInfo.CurrentCulture = before;
        }
    }

    [Theory]
    [InlineData("a,b,1\na,c,Infinity", "Line 2 of in has 'Infinity', which is not a finite")]
    [InlineData("user,item,rating\n\na,b,1\r\na,c,abc", "Line 4 of in has 'abc', which is not a number")]
    [InlineData("u1,i1,abc\nu2,i2,3\nu3,i2,3", "Line 1 of in has 'abc'")]
    [InlineData("1.5,2.5,3.5\n4.5,5.5,6.5", "gpusaddle complete")]
    [InlineData("5,3,4,1,2\n4,4,1,1,5\n5,2,2,3,3", "gpusaddle complete")]
    [InlineData("user,Alien,Brazil,Cars\nann,1,2,3\nbob,3,4,5\ncy,1,1,2", "gpusaddle complete")]
    [InlineData("user,item,price,age\na,b,1,2\na,c,3,4", "ReadOptions.Columns")]
    [InlineData("0,a,b,4\n1,a,c,5\n2,d,b,3", "ReadOptions.Columns")]
    [InlineData("a;b;1,234\na;c;2,500", "ReadOptions.DecimalComma = true")]
    [InlineData("a,b,4\na,c,3\na,d,4,5\nb,c,1", "Line 3 of in has 4 fields where 3")]
    [InlineData("a,b,NA\na,c,", "Every value in in is missing")]
    [InlineData("user,item,rating\n", "no rows of data")]
    [InlineData("", "no rows of data")]
    [InlineData("a~b~1\na~c~2", "ReadOptions.Separator")]
    [InlineData("a,b\na,c\na,d,5", "Line 3 of in has 3 fields where 2")]
    public void What_could_be_misread_is_refused(string text, string message) =>
        Assert.Contains(message, Refusal(() => Read(text)));

    [Theory]
    [InlineData("a,b,4,0.5\na,c,3,1\nd,c,3,2", "Column 3 of in was taken for the value")]
    [InlineData("name,Alien,Brazil\na,1,2\nb,3,4\nc,5,1\nd,1,1\ne,2,5", "No row id occurs twice")]
    [InlineData("0,1,2\n0,5,4\n1,5,3", "ReadOptions.Header = true")]
    [InlineData("1.0,2.0,3\n1.0,3.0,4", "'1.0' is not '1'")]
    [InlineData("user,item,rating,weight\na,b,3,2", "weight column")]
    public void A_guess_comes_with_a_warning(string text, string warning) =>
        Assert.Contains(warning, Assert.Single(Read(text).Source.Warnings));

    [Fact]
    public void Options_settle_what_is_ambiguous()
    {
        Assert.Equal("a b 1.234", Read("a;b;1,234", new() { DecimalComma = true }).Show());
        Assert.Equal("a b 1234", Read("a;b;1,234", new() { DecimalComma = false }).Show());
        Assert.Equal("a b 1", Read("a~b~1", new() { Separator = "~" }).Show());
        Assert.Equal("1 2 978300760", Read("1,2,978300760", new() { Columns = "1,2,3" }).Show());
        Assert.Equal("user item 1", Read("user,item", new() { Header = false }).Show());
        Assert.Equal("a b 1", Read("x,y\na,b", new() { Header = true }).Show());
        var greek = CodePagesEncodingProvider.Instance.GetEncoding(1253);
        Assert.Equal("α β 1", Read(greek.GetBytes("α,β,1"), new() { Encoding = greek }).Show());
        var weighted = Read("w,x,b,a\n0.5,3,q,p", new() { Columns = "A,b,2,w" });
        Assert.Equal(new Observation("p", "q", 3, 0.5), Assert.Single(weighted.Cells));
        Assert.Contains("no column named 'z'", Refusal(() => Read(Clean, new() { Columns = "user,item,z" })));
        Assert.Contains("columns 1 to 3", Refusal(() => Read(Clean, new() { Columns = "1,2,4" })));
        Assert.Contains("negative", Refusal(() => Read("a,b,1,-2", new() { Columns = "1,2,3,4" })));
    }

    [Fact]
    public void Ids_come_back_as_typed()
    {
        string[] ids =
        [
            "3000000000", "0f8fad5b-d9cb-469f-a165-70867728950e", "007", "7", "7.0", "0", "00", "70", "4194303",
            "4194304", "7:", "Zoë", "#tag", "NA", "\"Al\" Y",
        ];
        Assert.Equal(ids, Read(string.Concat(ids.Select(id => $"{id}\tx\t0\n"))).RowIds);
    }

    [Fact]
    public void Missing_values_are_skipped_and_counted_but_zero_is_an_observation()
    {
        var data = Read("user,item,rating\na,b,0\na,c,NaN\na,d,NA\ne,f,\n");
        Assert.Equal("a b 0", data.Show());
        Assert.Contains("Skipped 3 rows", Assert.Single(data.Source.Warnings));
        Assert.Equal("in: text, separated by comma, with a header; row = user, column = item, value = rating; "
            + "4 rows read, 3 skipped as missing", data.Source.ToString());
    }

    [Theory]
    [InlineData("a,b\na,c")]
    [InlineData("user,item,timestamp\na,b,978300760\na,c,978302109")]
    public void A_file_without_values_counts_each_line_as_one(string text)
    {
        Assert.Equal("a b 1|a c 1", Read(text).Show());
        Assert.False(Read(text).HasValues);
    }

    [Fact]
    public void Limits_are_named()
    {
        Assert.Contains("4096 bytes", Refusal(() => Read($"a,{new string('x', 4097)},1")));
        Assert.Contains("16 MB", Refusal(() => Read(new string('x', 40 << 20))));
        Assert.Contains("2,000,000,000 entries", Assert.Throws<InputException>(
            () => GpuSaddle.Data.Limits.CheckEntries(1L << 31, "The file")).Message);
    }

    [SkippableTheory]
    [InlineData("ml-latest-small/ratings.csv", 100_836, 610, 9724)]
    [InlineData("movietweetings/ratings.dat", 100_000, 16_554, 10_506)]
    public void Published_files_load_with_no_options(string file, int entries, int rows, int columns)
    {
        var data = Observations.Read(Needs.Data(file));
        Assert.Equal((entries, rows, columns), (data.Count, data.RowIds.Count, data.ColumnIds.Count));
        Assert.InRange(data.Cells.Max(cell => cell.Value), 5, 10);
        Assert.Empty(data.Source.Warnings);
    }
}
