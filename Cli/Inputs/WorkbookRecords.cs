using System.Text;
using ExcelDataReader;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Inputs;

/// <summary>Reads the sheet of an .xlsx workbook that is asked for, or the first visible one with data.</summary>
internal sealed class WorkbookRecords : RecordReader
{
    private const string Kind = "Excel workbook";

    private readonly IExcelDataReader _reader;
    private readonly string _name;

    public WorkbookRecords(Stream stream, string name, ReadOptions options)
    {
        // The library asks for Windows-1252 as it starts, whatever the file holds.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        (_name, _reader) = (name, InputFile.Parsing(name, Kind, () => ExcelReaderFactory.CreateOpenXmlReader(stream)));
        string? asked = options.Sheet?.Trim();
        string[] sheets = InputFile.Parsing(name, Kind, () => GoToSheet(_reader, asked, name));
        string sheet = Words.Quote(_reader.Name ?? "");
        Format = $"{Kind}, sheet {sheet}";
        Warning = asked is null && sheets.Length > 1
            ? $"Only {sheet} was read, of the sheets {Listed(sheets)} in {name}. --sheet NAME chooses another."
            : null;
    }

    public override string Format { get; }

    public override IReadOnlyList<string>? Names => null;

    public override bool HasSheets => true;

    public override string? Warning { get; }

    /// <summary>A batch ends on a filled row, since blank ones at the end of the sheet are a margin.</summary>
    public override int Read(RecordBatch batch)
    {
        int filled = 0;
        for (int count = 1; filled < batch.Capacity && InputFile.Parsing(_name, Kind, _reader.Read); count++)
        {
            for (int column = 0; column < _reader.FieldCount; column++)
            {
                // Blanks round a cell's text cannot be seen in a spreadsheet, so they are never meant.
                object? cell = _reader.GetValue(column) is var value && value is string text ? text.Trim(' ') : value;
                batch[column]?.Add(cell);
                filled = cell is null or "" ? filled : count;
            }
        }
        return filled;
    }

    protected override void Dispose(bool disposing)
    {
        _reader.Dispose();
        base.Dispose(disposing);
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
                : $"{name} has no sheet named {Words.Quote(asked)}. It has {Listed(sheets.Select(s => s.Name))}.");
        }
        reader.Reset();
        for (int passed = 0; passed < place; passed++)
            reader.NextResult();
        return [.. sheets.Where(sheet => sheet.HasData).Select(sheet => sheet.Name)];
    }

    private static string Listed(IEnumerable<string> sheets) => string.Join(", ", sheets.Select(Words.Quote));
}
