using System.Text;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

public class TableTests
{
    [Theory]
    [InlineData("1.0,,3\n4,5,NA\n", "1.0,1.5,3\n4,5,12.5\n")]
    [InlineData("Title\r\nname;a;b;c\r\n\"x;y\";1,00;;3\r\nz;4;5;?\r\n",
        "Title\r\nname;a;b;c\r\n\"x;y\";1,00;1,5;3\r\nz;4;5;12,5\r\n")]
    [InlineData(",0,1,2\n0,1,,3\n1,4,5\n", ",0,1,2\n0,1,1.5,3\n1,4,5,12.5\n")]
    [InlineData("a b c\nx 1 NA 3\ny 4 5 NA", "a b c\nx 1 1.5 3\ny 4 5 12.5")]
    [InlineData("land,2001,2002,2003\nx,1,,3\ny,4,5,\n", "land,2001,2002,2003\nx,1,1.5,3\ny,4,5,12.5\n")]
    [InlineData("\"1,0\",\"\",3\n4,5,\n", "\"1,0\",\"1,5\",3\n4,5,\"12,5\"\n")]
    [InlineData("\uFEFFa,id,b,note,c\n1,x,,ok,3\n4,y,5\nSource: us\n",
        "\uFEFFa,id,b,note,c\n1,x,1.5,ok,3\n4,y,5,,12.5\nSource: us\n")]
    public void Only_the_gaps_change(string text, string filled)
    {
        var table = NumberTable.Read(InputOf(text));
        Assert.Equal((2, 3, 1, 5, double.NaN), (table.Rows, table.Columns, table[0, 0], table[1, 1], table[1, 2]));
        Assert.Equal(filled,
            Encoding.UTF8.GetString(Written(stream => table.Write(stream, (i, j) => 10 * i + j + 0.5))));
    }

    [Theory]
    [InlineData("PassengerId,a,b,Sex\n1,1,?,\n2,3,4,m\n")]
    [InlineData("a,b,__index_level_0__\n1,?,0\n3,4,7\n")]
    [InlineData("a,shop_id,b,notes\n1,,?,\n3,17,4,\n")]
    [InlineData(",1,?,\n,3,4,\n")]
    [InlineData("a,b,ticket\n1,?,113803\n3,4,A/5 21\n5,6,\n7,8,PC 175\n9,1,STON 31\n")]
    public void What_is_not_a_column_of_numbers_comes_back_as_it_was(string text)
    {
        var table = NumberTable.Read(InputOf(text));
        Assert.Equal(2, table.Columns);
        Assert.Equal(text.Replace('?', '9'), Encoding.UTF8.GetString(Written(to => table.Write(to, (_, _) => 9))));
    }

    [Theory]
    [InlineData("Place,Weather,,Soil\n")]
    [InlineData("Place,Weather,Weather,Soil\n")]
    public void Names_of_groups_above_the_header_are_passed_over(string groups)
    {
        string text = groups + "id,rain,sun,clay\ns1,1,?,3\ns2,4,5,6\ns3,4,2,3\n";
        var table = NumberTable.Read(InputOf(text));
        var features = FeatureTable.Read(InputOf(text), null, null);

        Assert.Equal(["rain", "sun", "clay"], table.ColumnLabels);
        Assert.Equal(text.Replace('?', '9'), Encoding.UTF8.GetString(Written(to => table.Write(to, (_, _) => 9))));
        Assert.Equal(table.ColumnLabels, features.Columns.Select(column => column.Name));
        Assert.Equal(["s1", "s2", "s3"], features.Ids);
    }

    [Fact]
    public void A_column_is_judged_by_all_its_rows() => Assert.Equal(["a"],
        NumberTable.Read(InputOf("a,b\n" + string.Concat(Enumerable.Repeat("1,\n", 400)) + "2,late\n")).ColumnLabels);

    [Fact]
    public void Empty_rows_and_columns_keep_their_places()
    {
        var table = NumberTable.Read(InputOf("a,b,c\n1,2,\n,,\n3,4,\n"));
        Assert.Equal(["a", "b", "c"], table.ColumnLabels);
        Assert.Equal((3, 3.0), (table.Rows, table[2, 0]));
    }

    [Fact]
    public void Text_among_the_numbers_is_refused_with_its_place() =>
        Assert.Contains("Line 3 of in under 'b' has 'abc'",
            Refusal(() => NumberTable.Read(InputOf("a,b\n1,2\n3,abc\n4,5\n"))));

    [SkippableFact]
    public void A_published_table_is_read_as_one_and_never_as_triples()
    {
        string path = Needs.Data("tecator/matrix.csv");
        var table = NumberTable.Read(DataSource.Of(path));
        Assert.Equal((240, 100, 2.61776), (table.Rows, table.Columns, table[0, 0]));
        Assert.Contains("gpusaddle complete", Refusal(() => Observations.Read(path)));
    }
}
