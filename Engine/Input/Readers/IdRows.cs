using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Walks the rows of a side table or a list that have an id, with the checks that cells get.</summary>
internal sealed class IdRows
{
    private readonly Sheet _sheet;
    private readonly RowCursor _cursor;
    private readonly string? _doubt;
    private readonly Func<string, bool>? _isId;
    private long _rows, _withoutId;

    public IdRows(Sheet sheet, ReadOptions options, ExpectedIds? expected)
    {
        (_sheet, _cursor, _isId) = (sheet, new(sheet.Separator), expected?.Contains);
        if (sheet.First.Part!.Records is { IsSparse: true })
            throw new InputException(
                $"{sheet.Name} lists cells, and is not a table of features or ids. Save it as CSV.");
        if (options is not { Duplicates: null, RowLabels: null, Values: null, TimeColumn: null, DayFirst: null })
        {
            throw new InputException($"A table of ids takes none of {Settings.Duplicates()}, {Settings.RowLabels()}, "
                + $"{Settings.Values()} and {Settings.TimeColumn()}. The lines of one id are merged.");
        }
        (Field, _doubt) = ColumnNames.Split(options.Columns) is [string name, ..]
            ? (sheet.Require(name, Settings.Columns()), null)
            : IdColumn.Find(sheet, expected);
    }

    /// <summary>The column of the ids.</summary>
    public int Field { get; }

    /// <summary>What was found. Its counts are complete once the rows have been read.</summary>
    public SourceSummary Summary => (_sheet.Summary with { RowsRead = _rows, MissingIds = _withoutId })
        .WarnIf(_doubt is not null, _doubt ?? "")
        .WarnIf(_withoutId > 0, $"Skipped {Wording.Count(_withoutId, "row")} of {_sheet.Name} with no id.")
        .WarnIf(_cursor.SawWindows1252, TextEncodings.Warning(_sheet.Name));

    public IEnumerable<RowCursor> Read(int mostFields)
    {
        byte[] idName = Encoding.UTF8.GetBytes(_sheet.Header?.ElementAtOrDefault(Field) ?? "");
        foreach (var row in _sheet.Rows(_cursor, _sheet.Blocks()))
        {
            if (row.IsBlank || row.IsComment && _isId?.Invoke(row.String(0)) != true
                || row.Clean(Field).SequenceEqual(idName) && _sheet.IsHeader(row))
            {
                continue;
            }
            if (Fault(row, mostFields) is { } fault)
                throw row.Refusal(fault);
            _rows++;
            if (row.Clean(Field).IsEmpty)
                _withoutId++;
            else
                yield return row;
        }
    }

    private string? Fault(RowCursor row, int mostFields) => row.Unclosed ? RowCursor.NeverClosed
        : row is { LinesBefore: 0, Line: 1 } && _rows > 0 && _sheet.OtherHeader(row, [Field]) is { } other ? other
        : row.Filled > mostFields ? $"has {row.Filled} fields where {mostFields} are expected. Quote any field that "
            + $"holds the separator ({Dialect.NameOf(_sheet.Separator)})"
        : row.Clean(Field).Length > Limits.IdBytes ? $"has an id longer than the limit of {Limits.IdBytes} bytes"
        : null;
}
