using System.Text;
using GpuSaddle.Input;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Input;

public class FormatTests
{
    [Theory]
    [InlineData("coordinate real general\n% remark\n2 3 2\n1 2 4.5\n2 3 -1e0\n", "1 2 4.5|2 3 -1")]
    [InlineData("coordinate integer symmetric\n2 2 2\n1 1 7\n2 1 3\n", "1 1 7|1 2 3|2 1 3")]
    [InlineData("coordinate unsigned-integer general\n2 2 3\n1 1 7\n2 1 3\n1 1 2\n", "1 1 9|2 1 3")]
    [InlineData("coordinate pattern general\n2 2 1\n2 1\n", "2 1 1")]
    [InlineData("array real general\n2 2\n1\n2\n3\n4\n", "1 1 1|1 2 3|2 1 2|2 2 4")]
    [InlineData("array real symmetric\n2 2\n1\n2\n3\n", "1 1 1|1 2 2|2 1 2|2 2 3")]
    [InlineData("array real skew-symmetric\n2 2\n5\n", "2 1 5|1 2 -5")]
    public void Matrix_Market_gives_its_cells(string text, string cells) =>
        Assert.Equal(cells, Read("%%MatrixMarket matrix " + text).Show());

    [Theory]
    [InlineData("coordinate complex general\n1 1 1\n1 1 1 1\n", "Line 1")]
    [InlineData("coordinate real general\n2 2 99999999999999\n1 1 1\n", "ends after 1 of")]
    [InlineData("coordinate real general\n2 2 1\n1 1 1\n2 2 2\n", "Line 4")]
    [InlineData("coordinate real general\n2 2 1\n3 1 1\n", "Line 3")]
    public void Malformed_Matrix_Market_is_refused(string text, string message) =>
        Assert.Contains(message, Refusal(() => Read("%%MatrixMarket matrix " + text)));

    [Fact]
    public void Each_SciPy_layout_gives_the_same_cells()
    {
        byte[][] files =
        [
            SparseFile("csr", "indptr", [0, 1, 3], "indices", [1, 0, 2], [4.5, 2, 3]),
            SparseFile("csc", "indptr", [0, 1, 2, 3], "indices", [1, 0, 1], [2, 4.5, 3]),
            SparseFile("coo", "row", [0, 1, 1], "col", [1, 0, 2], [4.5, 2, 3]),
            SparseFile("coo", "row", [0, 1, 1, 0], "col", [1, 0, 2, 1], [4, 2, 3, 0.5]),
        ];
        Assert.All(files, file => Assert.Equal(["0 1 4.5", "1 0 2", "1 2 3"], Read(file).Show().Split('|').Order()));
        Assert.Contains("do not describe",
            Refusal(() => Read(SparseFile("csr", "indptr", [0, 9, 1], "indices", [1], [1]))));
    }

    [Fact]
    public void Gzip_may_have_several_members_but_may_not_be_cut_short()
    {
        byte[] first = Gzip("a,b,1\n"u8.ToArray()), second = Gzip(Encoding.UTF8.GetBytes("a,c,2\na,d,3\n"));
        Assert.Equal("a b 1|a c 2|a d 3", Read([.. first, .. second]).Show());
        for (int length = 2; length < second.Length; length++)
            Assert.Contains("cut short", Refusal(() => Read(second[..length])));
    }

    [Fact]
    public void A_folder_of_parts_is_one_data_set()
    {
        using var folder = new TempFolder();
        folder.Write("_SUCCESS", "");
        folder.Write(".part-00000.csv.crc", "\0\0");
        folder.Write("part-00000.csv", "");
        folder.Write("part-00001.csv", "item,user,rating\nb,a,1");
        File.WriteAllBytes(folder.PathOf("part-00002.csv.gz"), Gzip("item,user,rating\nc,a,2\n"u8.ToArray()));
        Assert.Equal("a b 1|a c 2", Observations.Read(folder.Root).Show());

        string bad = folder.Write("part-00003.csv", "item,user,rating\nd,a,x\n");
        Assert.StartsWith($"Line 2 of {bad}", Refusal(() => Observations.Read(folder.Root)));
        folder.Write("movies.csv", "1,Alien\n");
        Assert.Contains("not named as parts", Refusal(() => Observations.Read(folder.Root)));
        Assert.Contains("no such file", Refusal(() => Observations.Read(folder.PathOf("absent.csv"))));
    }
}
