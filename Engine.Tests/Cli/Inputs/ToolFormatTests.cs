using System.Text;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Input;
using GpuSaddle.Tests.Input;
using Parquet.Serialization;
using static GpuSaddle.Tests.Input.Reading;

namespace GpuSaddle.Tests.Cli;

/// <summary>The formats that only the tool reads.</summary>
public sealed class ToolFormatTests : IDisposable
{
    private const string Cells = "=Zoë 3000000000 3.7|bob 7 2";

    private static readonly Rating[] Ratings =
    [
        new() { Stars = 3.7f, User = "=Zoë", MovieId = 3_000_000_000 },
        new() { Stars = null, User = "bob", MovieId = 8 },
        new() { Stars = 2, User = "bob", MovieId = 7 },
    ];

    private readonly TempFolder _folder = new();

    public void Dispose() => _folder.Dispose();

    [Fact]
    public async Task Parquet_and_its_part_folders_give_the_clean_cells()
    {
        string first = _folder.PathOf("part-0.parquet");
        await ParquetSerializer.SerializeAsync(Ratings[..2], first);
        await ParquetSerializer.SerializeAsync(Ratings[2..], _folder.PathOf("part-1.parquet"));
        _folder.Write("_SUCCESS", "");
        var data = Observations.ReadFrom(InputFile.Of(_folder.Root));
        Assert.Equal((Cells, 1, "Parquet in 2 parts"), (data.Show(), data.Source.Missing, data.Source.Format));
        Assert.Contains("only the gpusaddle tool", Refusal(() => Observations.Read(first)));

        File.WriteAllBytes(first, File.ReadAllBytes(first)[..^9]);
        Assert.Contains("cut short", Refusal(() => Observations.ReadFrom(InputFile.Of(first))));
    }

    [SkippableFact]
    public void Half_precision_is_read_and_does_not_spoil_the_other_columns()
    {
        var file = InputFile.Of(Needs.Data("../cases/unused-half.parquet"));
        Assert.Equal(36, Observations.ReadFrom(file, new() { Columns = "user,item,rating" }).Count);
        // The file's own statistics give the column's range as 0 to 35.
        Assert.Equal(35, Observations.ReadFrom(file, new() { Columns = "user,item,h" }).Cells.Max(cell => cell.Value));
    }

    [Fact]
    public void A_workbook_gives_the_clean_cells()
    {
        string path =
            Workbook(["My ratings"], [], ["user", "item", "rating"], ["=Zoë", 3_000_000_000, 3.7], ["bob", 7, 2]);
        Assert.Equal(Cells, Observations.ReadFrom(InputFile.Of(path)).Show());
        path = Workbook(["user", "item", "rating"], [], ["bob", 7, 2], ["bob", 8, "good"]);
        Assert.StartsWith("Row 4 of", Refusal(() => Observations.ReadFrom(InputFile.Of(path))));
    }

    [Fact]
    public void A_workbooks_blanks_are_dropped_and_its_faults_are_told_in_its_own_terms()
    {
        Observations Of(params object[][] rows) => Observations.ReadFrom(InputFile.Of(Workbook(rows)));

        Assert.Equal("bob 7 2|bob 8 3", Of(["user", "item", "rating"], [" bob ", 7, 2], ["bob", 8, 3]).Show());
        Assert.Contains("sheet 'A'", Refusal(() => Of(["Notes"], ["The data is on the next sheet"])));
        Assert.Equal(1, Of(["user", "item", "rating"], ["bob", 7, 2], ["Total", "", 2]).Source.MissingIds);
    }

    [Fact]
    public void A_later_sheet_is_named_and_can_be_chosen()
    {
        string path = _folder.PathOf("book.xlsx");
        Workbooks.Write(path, [["Read me"]], [["user", "item", "rating"], ["bob", 7, 2]], [["bob", 8, 3]]);
        Assert.Contains("'A', 'B', 'C' in", Refusal(() => Observations.ReadFrom(InputFile.Of(path))));
        Assert.Contains("--sheet", Refusal(() => NumberTable.Read(InputFile.Of(path))));
        Assert.All(new ReadOptions[] { new() { TimeColumn = "auto" }, new() { Columns = "user,item" } }, options =>
            Assert.Contains("--sheet", Refusal(() => Observations.ReadFrom(InputFile.Of(path), options))));
        Assert.Equal("bob 7 2", Observations.ReadFrom(InputFile.Of(path), new() { Sheet = "b" }).Show());
        Assert.Contains(
            "no sheet named 'D'", Refusal(() => NumberTable.Read(InputFile.Of(path), new() { Sheet = "D" })));
    }

    [Fact]
    public void A_workbooks_margins_stay_empty_and_its_dashes_are_gaps()
    {
        var table =
            NumberTable.Read(InputFile.Of(Workbook([], ["", "a", "b", " "], ["", 1, "-"], ["", 3, 4], ["", "", ""])));
        Assert.Equal(",,,\n,a,b,\n,1,9,\n,3,4,\n",
            Encoding.UTF8.GetString(Written(to => table.Write(to, (_, _) => 9))));
    }

    private string Workbook(params object[][] rows) => Workbooks.Write(_folder.PathOf("book.xlsx"), rows);

    public sealed class Rating
    {
        public DateTime Seen { get; init; } = DateTime.UnixEpoch;

        public float? Stars { get; init; }

        public string User { get; init; }

        public long MovieId { get; init; }

        public int[] Tags { get; init; } = [1, 2];
    }
}
