using System.Globalization;
using System.Text;
using ExcelDataReader;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Inputs;

/// <summary>Reads the first visible sheet of an .xlsx workbook that has anything on it.</summary>
internal static class WorkbookRecords
{
    private const string Format = "Excel workbook";

    public static Records Read(Stream stream, string name)
    {
        // The library asks for Windows-1252 as it starts, whatever the file holds.
        Encoding.RegisterProvider(CodePagesEncodingProvider.Instance);
        var reader = InputFile.Parsing(name, Format, () =>
        {
            var workbook = ExcelReaderFactory.CreateOpenXmlReader(new LentStream(stream));
            for (bool more = true; more && (workbook.FieldCount == 0 || workbook.VisibleState != "visible");)
                more = workbook.NextResult();
            return workbook;
        });
        string sheet = Wording.Quote(reader.Name ?? "");
        return new($"{Format}, sheet {sheet}", Header: null, csv => Write(csv, reader, name));
    }

    private static IEnumerable<bool> Write(CsvWriter csv, IExcelDataReader reader, string name)
    {
        using var workbook = reader;
        while (InputFile.Parsing(name, Format, reader.Read))
        {
            for (int column = 0; column < reader.FieldCount; column++)
            {
                csv.Text(reader.GetValue(column) switch
                {
                    // Blanks round a cell's text cannot be seen in a spreadsheet, so they are never meant.
                    string text => text.Trim(' '),
                    DateTime time => TimeText.Format(time),
                    var cell => Convert.ToString(cell, CultureInfo.InvariantCulture),
                });
            }
            csv.EndRow();
            yield return true;
        }
    }
}
