using System.IO.Compression;
using System.Security;
using System.Text;
using GpuSaddle.Input;

namespace GpuSaddle.Tests.Input;

/// <summary>The least that Excel opens: sheets named A, B and so on, with their strings inline.</summary>
internal static class Workbooks
{
    private const string Schemas = "http://schemas.openxmlformats.org";
    private const string Main = $"xmlns='{Schemas}/spreadsheetml/2006/main'";
    private const string Relations = $"{Schemas}/officeDocument/2006/relationships";

    public static string Write(string path, params object[][][] sheets)
    {
        string Each(Func<char, string> xml) => string.Concat(sheets.Select((_, k) => xml((char)('A' + k))));
        (string Name, string Xml)[] parts =
        [
            ("[Content_Types].xml", $"<Types xmlns='{Schemas}/package/2006/content-types'/>"),
            ("xl/workbook.xml", $"<workbook {Main} xmlns:r='{Relations}'><sheets>"
                + Each(s => $"<sheet name='{s}' sheetId='{(int)s}' r:id='{s}'/>") + "</sheets></workbook>"),
            ("xl/_rels/workbook.xml.rels", $"<Relationships xmlns='{Schemas}/package/2006/relationships'>"
                + Each(s => $"<Relationship Id='{s}' Type='{Relations}/worksheet' Target='worksheets/{s}.xml'/>")
                + "</Relationships>"),
            .. sheets.Select((rows, k) => ($"xl/worksheets/{(char)('A' + k)}.xml", Sheet(rows))),
        ];
        using var zip = new ZipArchive(File.Create(path), ZipArchiveMode.Create);
        foreach (var (name, xml) in parts)
        {
            using var entry = zip.CreateEntry(name).Open();
            entry.Write(Encoding.UTF8.GetBytes(xml));
        }
        return path;
    }

    private static string Sheet(object[][] rows) => $"<worksheet {Main}><sheetData>"
        + string.Concat(rows.Select((row, i) => $"<row r='{i + 1}'>"
            + string.Concat(row.Select((cell, j) => Cell($"{(char)('A' + j)}{i + 1}", cell))) + "</row>"))
        + "</sheetData></worksheet>";

    private static string Cell(string place, object cell) => cell is string text
        ? $"<c r='{place}' t='inlineStr'><is><t xml:space='preserve'>{SecurityElement.Escape(text)}</t></is></c>"
        : FormattableString.Invariant($"<c r='{place}'><v>{cell}</v></c>");
}
