using System.IO.Compression;
using System.Text;
using GpuSaddle.Cli.Inputs;
using Parquet.Serialization;
using static GpuSaddle.Tests.Data.Reading;

namespace GpuSaddle.Tests.Data;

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
        var data = Observations.Read(InputFile.Of(_folder.Root));
        Assert.Equal((Cells, 1, "Parquet in 2 parts"), (data.Show(), data.Source.Missing, data.Source.Format));
        Assert.Contains("only the gpusaddle tool", Refusal(() => Observations.Read(first)));

        File.WriteAllBytes(first, File.ReadAllBytes(first)[..^9]);
        Assert.Contains("cut short", Refusal(() => Observations.Read(InputFile.Of(first))));
    }

    [Fact]
    public void A_workbook_gives_the_clean_cells()
    {
        string path =
            Workbook(["My ratings"], [], ["user", "item", "rating"], ["=Zoë", 3_000_000_000, 3.7], ["bob", 7, 2]);
        Assert.Equal(Cells, Observations.Read(InputFile.Of(path)).Show());
        path = Workbook(["user", "item", "rating"], [], ["bob", 7, 2], ["bob", 8, "good"]);
        Assert.StartsWith("Row 4 of", Refusal(() => Observations.Read(InputFile.Of(path))));
    }

    [Fact]
    public void A_workbooks_blanks_are_dropped_and_its_faults_are_told_in_its_own_terms()
    {
        Observations Of(params object[][] rows) => Observations.Read(InputFile.Of(Workbook(rows)));

        Assert.Equal("bob 7 2|bob 8 3", Of(["user", "item", "rating"], [" bob ", 7, 2], ["bob", 8, 3]).Show());
        Assert.Contains("sheet 'A'", Refusal(() => Of(["Notes"], ["The data is on the next sheet"])));
        Assert.EndsWith("(field 2).", Refusal(() => Of(["user", "item", "rating"], ["bob", 7, 2], ["Total", "", 2])));
    }

    /// <summary>The least that Excel opens: one sheet, with its strings inline.</summary>
    private string Workbook(params object[][] rows)
    {
        const string Schemas = "http://schemas.openxmlformats.org", Main = $"xmlns='{Schemas}/spreadsheetml/2006/main'";
        const string Relations = $"{Schemas}/officeDocument/2006/relationships";
        var cells = rows.Select((row, i) => $"<row r='{i + 1}'>" + string.Concat(row.Select((cell, j) => cell is string
            ? $"<c r='{(char)('A' + j)}{i + 1}' t='inlineStr'><is><t xml:space='preserve'>{cell}</t></is></c>"
            : FormattableString.Invariant($"<c r='{(char)('A' + j)}{i + 1}'><v>{cell}</v></c>"))) + "</row>");
        (string Name, string Xml)[] parts =
        [
            ("[Content_Types].xml", $"<Types xmlns='{Schemas}/package/2006/content-types'/>"),
            ("xl/workbook.xml", $"<workbook {Main} xmlns:r='{Relations}'>"
                + "<sheets><sheet name='A' sheetId='1' r:id='s'/></sheets></workbook>"),
            ("xl/_rels/workbook.xml.rels", $"<Relationships xmlns='{Schemas}/package/2006/relationships'>"
                + $"<Relationship Id='s' Type='{Relations}/worksheet' Target='worksheets/sheet1.xml'/>"
                + "</Relationships>"),
            ("xl/worksheets/sheet1.xml",
                $"<worksheet {Main}><sheetData>{string.Concat(cells)}</sheetData></worksheet>"),
        ];
        using var zip = new ZipArchive(File.Create(_folder.PathOf("book.xlsx")), ZipArchiveMode.Create);
        foreach (var (name, xml) in parts)
        {
            using var entry = zip.CreateEntry(name).Open();
            entry.Write(Encoding.UTF8.GetBytes(xml));
        }
        return _folder.PathOf("book.xlsx");
    }

    public sealed class Rating
    {
        public DateTime Seen { get; init; } = DateTime.UnixEpoch;

        public float? Stars { get; init; }

        public string User { get; init; }

        public long MovieId { get; init; }

        public int[] Tags { get; init; } = [1, 2];
    }
}
