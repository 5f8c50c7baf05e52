using System.Text;
using ExcelDataReader;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Inputs;

/// <summary>Reads the sheet of an .xlsx workbook that is asked for, or the first visible one with data.</summary>
internal static class WorkbookRecords
{
    private const string Format = "Excel workbook";

    public static Records Read(Stream stream, string name, Selection selection)
    {
        // The library asks for Windows-1252 as it starts, whatever the file holds.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var reader = InputFile.Parsing(
            name, Format, () => ExcelReaderFactory.CreateOpenXmlReader(new LentStream(stream)));
        string? asked = selection.Options.Sheet?.Trim();
        string[] sheets = InputFile.Parsing(name, Format, () => GoToSheet(reader, asked, name));
        string sheet = Wording.Quote(reader.Name ?? "");
        return new($"{Format}, sheet {sheet}", Header: null, csv => Write(csv, reader, name))
        {
            IsWorkbook = true,
            OtherSheets = asked is null && sheets.Length > 1
                ? $"Only {sheet} was read, of the sheets {Listed(sheets)} in {name}. --sheet NAME chooses another."
                : null,
        };
    }

    /// <summary>Returns the names of the visible sheets that are not empty.</summary>
    private static string[] GoToSheet(IExcelDataReader reader, string? asked, string name)
    {
        List<(string Name, bool HasData)> sheets = [];
        for (bool more = reader.ResultsCount > 0; more; more = reader.NextResult())
            sheets.Add((reader.Name, reader.FieldCount > 0 && reader.VisibleState == "visible"));
        int place = sheets.FindIndex(sheet =>
            asked is null ? sheet.HasData : sheet.Name.Trim().Equals(asked, StringComparison.OrdinalIgnoreCase));
        if (place < 0)
        {
            throw new InputException(asked is null ? $"There are no rows of data in {name}."
                : $"{name} has no sheet named {Wording.Quote(asked)}. It has {Listed(sheets.Select(s => s.Name))}.");
        }
        reader.Reset();
        for (int passed = 0; passed < place; passed++)
            reader.NextResult();
        return [.. sheets.Where(sheet => sheet.HasData).Select(sheet => sheet.Name)];
    }

    private static string Listed(IEnumerable<string> sheets) => string.Join(", ", sheets.Select(Wording.Quote));

    /// <summary>Blank rows are written only once a filled one follows, since those at the end are a margin.</summary>
    private static IEnumerable<bool> Write(CsvWriter csv, IExcelDataReader reader, string name)
    {
        using var workbook = reader;
        string[] cells = new string[reader.FieldCount], blank = new string[reader.FieldCount];
        for (int blanks = 0; InputFile.Parsing(name, Format, reader.Read); blanks++)
        {
            for (int column = 0; column < cells.Length; column++)
                cells[column] = TextOf(reader.GetValue(column));
            if (Array.TrueForAll(cells, cell => cell == ""))
                continue;
            for (; blanks >= 0; blanks--)
            {
                csv.Row(blanks > 0 ? blank : cells);
                yield return true;
            }
        }
    }

    /// <summary>Blanks round a cell's text cannot be seen in a spreadsheet, so they are never meant.</summary>
    private static string TextOf(object? cell) => Records.TextOf(cell).Trim(' ');
}
