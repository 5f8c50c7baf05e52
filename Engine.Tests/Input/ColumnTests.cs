using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

/// <summary>The guess at the columns, on logs that are laid out like well-known public data sets.</summary>
public class ColumnTests
{
    [Theory]
    [InlineData("InvoiceNo,StockCode,Description,Quantity,InvoiceDate,UnitPrice,CustomerID",
        "60{u},{i},THING {i},{r},12/1/2010 8:10,2.10,{u}")]
    [InlineData("review_id:token,user_id:token,business_id:token,stars:float", "r{k},{u},{i},{r}")]
    [InlineData("Response_ID,Joke_identifier,Viewers_ID,Rating", "A {k},{i},{u},{r}")]
    [InlineData("who,what,__index_level_0__,much", "{u},{i},{k},{r}")]
    [InlineData("", "{d},{u},{i},{r}")]
    [InlineData("", "{u},{d},{i},{r}")]
    [InlineData("", ",{u},{i},{r}")]
    public void Ratings_are_found_among_other_columns(string header, string row)
    {
        var data = Read(Log.Text(header, row));
        Assert.Equal(Log.Ratings, data.Show());
        Assert.Empty(data.Source.Warnings);
    }

    [Theory]
    [InlineData("timestamp,visitorid,event,itemid,transactionid", "{t},{u},{e},{i},{s}",
        "ReadOptions.Values = { [\"view\"] = NUMBER")]
    [InlineData("event_type,product_id,category_id,a,b,user_id", "{e},{i},{c},{r}.5,{r},{u}", "counts 1")]
    [InlineData("event_type,product_id,price,user_id", "{e},{i},{c}.5,{u}", "counts 1")]
    [InlineData("", "{u},{d},30.{i}1,-97.{i}1,{i}", "is fixed by the item")]
    [InlineData("user,item,order_id", "{u},{i},{r}", "is named as an id")]
    [InlineData("user_id,item_id,__index_level_0__", "{u},{i},{k}", "no column of values")]
    [InlineData("user,item,n", "{u},{i},{k}", "numbers the lines")]
    [InlineData("", "{u},{d},{i},0", "zeros")]
    [InlineData("", "{u},{i},{t}", "looks like timestamps")]
    [InlineData("", "{t},{u},{i}", "passed over")]
    [InlineData("ProductID,ProductID_Copurchased", "{u},{i}", "none")]
    [InlineData("ProductID,CoPurchaseProductID", "{u},{i}", "none")]
    public void An_id_an_index_or_a_time_is_no_value(string header, string row, string warning)
    {
        var data = Read(Log.Text(header, row));
        Assert.Equal((Log.Clicks, false), (data.Show(), data.HasValues));
        Assert.Contains(warning, data.Source.Warnings.SingleOrDefault("none"));
    }

    [Theory]
    [InlineData("", "{u},{i},{c},{e},{t}", "is the same wherever an item occurs")]
    [InlineData("review,who,what,stars", "r{k},{u},{i},{r}", "No row id occurs twice")]
    [InlineData("Invoice,Thing,Quantity,CustomerID", "60{u},x{i},{r},{u}", "so might Thing")]
    [InlineData("user,item,a,b", "{u},{i},{r},{r}.5",
        "such as ReadOptions.Columns = \"user,item,a\" or ReadOptions.Columns = \"user,item,b\"")]
    [InlineData("user,item,time,paid", "{u},{i},{t},{s}", "mostly empty")]
    [InlineData("", "{k},{r},{d}", "looks like ratings")]
    public void Weak_evidence_stops_and_shows_the_first_rows(string header, string row, string reason)
    {
        string text = Log.Text(header, row), message = Refusal(() => Read(text));
        string shown = text.Split('\n')[1].Replace(",", ", ");
        Assert.All([reason, shown, "ReadOptions.Columns"], part => Assert.Contains(part, message));
    }

    [Theory]
    [InlineData("user,item,rating", "{u},{i},{c}", "is the same wherever an item occurs")]
    [InlineData("user,item,age", "{u},{i},{u}", "is the same wherever a user occurs")]
    [InlineData("user,item,rating", "{u},{k},{r}", "No column id occurs twice")]
    [InlineData("user,item,quantity", "{u},{i},-{r}", "quantity is negative in 200 rows")]
    [InlineData("", "{u},2024-01-0{r},{k}.5", "was taken for ids")]
    [InlineData("user,item,session_id,elapsed", "{u},{i},{u}7,{r}", "elapsed of in was taken for the value")]
    [InlineData("item,other", "{i},{u}", "was taken for the row ids")]
    public void What_may_be_right_is_read_with_a_warning(string header, string row, string warning) =>
        Assert.Contains(Read(Log.Text(header, row)).Source.Warnings, found => found.Contains(warning));

    [Theory]
    [InlineData("a,1,5\na,2,4\nb,1.0,3", "'1.0' is not '1'")]
    [InlineData("a,007,5\nb,7,3", "none")]
    [InlineData("a,01,5\na,02,5\nb,1,3\nb,2,3", "'02' is not '2'")]
    [InlineData("a,100000,5\nb,1e+05,3", "'1e+05' is not '100000'")]
    [InlineData("a,x,5\nNULL,x,3", "has 'NULL'")]
    public void Ids_that_a_tool_has_respelled_are_pointed_out(string text, string warning) =>
        Assert.Contains(warning, Read(text).Source.Warnings.SingleOrDefault("none"));

    [Theory]
    [InlineData("3:\n100,4,2005-03-11\n101,1,2005-01-13\n102,3,2005-03-19\n", "Netflix")]
    [InlineData("0 10 19 22\n1 0 3 8 10 14\n2 4\n3 4 10\n", "a list of ids on each line")]
    [InlineData("u0,i1,i2\nu1,i1,i3,i4,i5\nu2,i4\n", "a list of ids on each line")]
    [InlineData("user,item\na,\"[1, 2]\"\nb,\"[3, 4]\"\n", "a list of ids in each row")]
    [InlineData("a\t1 2 3\nb\t4 5 6 7\nc\t1 2 3 4 5\n", "a list of ids")]
    [InlineData("user,item,feedback\na,b,like\na,c,dislike\nd,b,like\n",
        """ReadOptions.Values = { ["like"] = 1, ["dislike"] = 0 }""")]
    [InlineData("user,item,action\na,b,view\na,c,unlike\nd,b,view\n",
        """ReadOptions.Values = { ["view"] = NUMBER, ["unlike"] = NUMBER }""")]
    public void No_advice_is_given_that_would_ruin_the_data(string text, string message)
    {
        Assert.Contains(message, Refusal(() => Read(text)));
        Assert.DoesNotContain("ReadOptions.Columns", Refusal(() => Read(text)));
    }

    [Fact]
    public void Rows_with_an_empty_id_are_skipped_and_counted()
    {
        var data = Read("a,b,4\n,c,3\nb,,1\nb,c,1");
        Assert.Equal(("a b 4|b c 1", 4, 2), (data.Show(), data.Source.RowsRead, data.Source.MissingIds));
        Assert.Equal("Skipped 2 rows of in with an empty id.", Assert.Single(data.Source.Warnings));
        Assert.Contains("Line 2 of in has no column id", Refusal(() => Read("a,b,4\na;c;3\nb,c,1")));
        Assert.Contains("lacks an id", Refusal(() => Read("user,item,rating\n,b,4\n")));
    }

    [Fact]
    public void The_names_that_a_read_used_choose_the_columns_of_later_files()
    {
        var names = Read("x,what,who,much\n0,b,a,4\n", new() { Columns = "3,2,4" }).Source.ColumnNames;
        var later = new ReadOptions { PreferredColumns = names };
        Assert.Equal(["who", "what", "much"], names);
        Assert.Null(Read("a,b,4").Source.ColumnNames);

        Assert.Equal("a b 4", Read("user,MUCH,what,who\nz,4,b,a\n", later).Show());
        Assert.Equal("a b 2", Read("what,who,rating\nb,a,2\n", later).Show());
        Assert.Equal("z y 2", Read("user,item,rating\nz,y,2\n", later).Show());
        Assert.Equal("b a 1", Read("what,who,much\nb,a,4\n", later with { Columns = "1,2" }).Show());
        Assert.Equal("a b 1", Read("what,who,rating\nb,a,2\n", new() { PreferredColumns = ["who", "what"] }).Show());
        using var pairs = new PairReader(InputOf("key,what,who\nk,Comic 1,a\nl,Comic 2,a\n"), later);
        Assert.Equal([("a", "Comic 1"), ("a", "Comic 2")], pairs.Read());
    }

    [Fact]
    public void Spaces_in_ids_do_not_outweigh_tabs() =>
        Assert.Equal("Band 3 Song 2", Read("u\tBand 3 Song 2\t1\nu\tBand 4 Song 1\t2\n").ColumnIds[0]);

    [Fact]
    public void Spaces_in_ids_do_not_outweigh_commas()
    {
        using var pairs = new PairReader(InputOf("Response_ID,Viewers_ID,Joke_identifier\n"
            + string.Concat(Enumerable.Range(0, 30).Select(k => $"A0_Comic {k},A0,Comic {k}\n"))));
        Assert.Equal(("A0", "Comic 0"), pairs.Read().First());
    }
}
