using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace GpuSaddle.Data;

/// <summary>
/// Walks the rows of data in one block at a time, and checks each against the sheet's columns. It stops at the first
/// fault, which its owner raises once it knows how many lines came before the block.
/// </summary>
internal sealed class RowReader
{
    private readonly Sheet _sheet;
    private readonly ColumnChoice _choice;
    private readonly RecordScanner _record;
    private readonly bool? _decimalComma;
    private readonly TimeText? _times;
    private readonly int _mostFields, _leastFields;
    private readonly byte[] _firstName;
    private Block _block;
    private bool _valid, _plain;
    private long _latest;
    private string? _fault;

    public RowReader(Sheet sheet, ColumnChoice choice, ReadOptions options)
    {
        (_sheet, _choice, _block) = (sheet, choice, sheet.First);
        _decimalComma = options.DecimalComma
            ?? NumberText.StyleOf(new[] { choice.Value, choice.Weight }.Where(i => i >= 0).SelectMany(sheet.Column));
        _times = choice.Time < 0 ? null : new(sheet.Column(choice.Time), options.DayFirst);
        _record = new(sheet.Separator);
        _firstName = Encoding.UTF8.GetBytes(sheet.Header?.ElementAtOrDefault(choice.Column) ?? "");
        // A stray separator shifts the fields after it. That is harmless only in free text at the end of a line.
        bool endsInText = !choice.Used.Contains(sheet.Width - 1) && !sheet.IsNumeric(sheet.Width - 1);
        bool loose = choice.Given || choice.IdsOnly && sheet.Header is null;
        _mostFields = loose || endsInText ? int.MaxValue : sheet.Width;
        _leastFields = sheet.Separator == Dialect.Spaces && !loose && !endsInText && sheet.Width > 3 ? sheet.Width : 0;
    }

    /// <summary>The row's value; NaN when it is missing.</summary>
    public double Value { get; private set; }

    public double Weight { get; private set; }

    /// <summary>The row's time in UTC ticks, if times are read.</summary>
    public long? Time { get; private set; }

    public long RowsRead { get; private set; }

    public long Missing { get; private set; }

    public long OtherLines { get; private set; }

    public bool SawWindows1252 { get; private set; }

    public static SourceSummary Summarise(Sheet sheet, ColumnChoice choice, IReadOnlyCollection<RowReader> readers) =>
        (sheet.Summary with
        {
            Columns = [.. (choice.Row < 0 ? ["none"] : Array.Empty<string>()), .. choice.Used.Select(sheet.NameOf)],
            TimeColumn = choice.Time < 0 ? null : sheet.NameOf(choice.Time),
            RowsRead = readers.Sum(reader => reader.RowsRead),
            Missing = readers.Sum(reader => reader.Missing),
            OtherLines = sheet.Titles + readers.Sum(reader => reader.OtherLines),
            Warnings = choice.Warnings,
        }).WarnIf(readers.Any(reader => reader.SawWindows1252), TextEncodings.Warning(sheet.Name))
        .WarnIf(new DateTime(readers.Max(reader => reader._latest)).Year == DateTime.UnixEpoch.Year,
            $"The times in {sheet.Name} all fall in 1970, as numbers are read as seconds since then. If they count "
            + "something else, their order is right but a half-life is not.");

    public void Start(Block block, bool isFirst)
    {
        _block = block;
        _record.Start(block, isFirst ? _sheet.DataStart : 0);
        _valid = Utf8.IsValid(block.Text);
        _plain = _valid && !block.Text.Contains(FormulaGuard.Mark) && block.Text.IndexOf("\uFEFF"u8) < 0;
    }

    /// <summary>
    /// Raises the block's fault, if any. Otherwise returns the lines of its part up to the block's end.
    /// </summary>
    public long Finish(long linesBefore, bool isFirst)
    {
        linesBefore = isFirst ? _sheet.LinesAbove : _block.StartsPart ? 0 : linesBefore;
        return _fault is null
            ? linesBefore + _record.LinesRead
            : throw new InputException($"{_block.Part!.Place(linesBefore + _record.Line)} {_fault}.");
    }

    /// <summary>Moves to the next row that has a value. Returns false at the block's end or its first fault.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Next(out ReadOnlySpan<byte> row, out ReadOnlySpan<byte> column)
    {
        row = column = [];
        while (_record.NextFilled())
        {
            if (_record.MayBeComment && _record.IsComment || IsHeaderAgain())
            {
                OtherLines += _record.IsComment || !_block.StartsPart ? 1 : 0;
                continue;
            }
            row = _choice.Row < 0 ? HistoryReader.NewUser : Id(_choice.Row);
            column = Id(_choice.Column);
            if (Check(row.Length, column.Length) is { } fault)
            {
                if (!_record.MayBeComment)
                {
                    _fault = fault;
                    return false;
                }
                OtherLines++;
                continue;
            }
            RowsRead++;
            if (!double.IsNaN(Value))
                return true;
            Missing++;
        }
        return false;
    }

    /// <summary>Part files, and files joined with cat, repeat their header.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsHeaderAgain() => _firstName.Length > 0 && _record[_choice.Column].SequenceEqual(_firstName)
        && _record.Strings().Select(ColumnNames.Key).SequenceEqual(_sheet.Header!.Select(ColumnNames.Key));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private string? Check(int rowBytes, int columnBytes)
    {
        bool tooLong = _record.Count > _mostFields && _record.Filled > _mostFields;
        if (_record.Unclosed || tooLong || _record.Count < _leastFields)
            return ShapeFault();
        if (rowBytes is 0 or > Limits.IdBytes || columnBytes is 0 or > Limits.IdBytes)
            return IdFault(rowBytes == 0, columnBytes == 0);
        (Value, Weight) = (1, 1);
        return ReadValue() ?? (_times is null || double.IsNaN(Value) ? null : ReadTime(_times));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private string? ReadValue()
    {
        if (_choice.Value < 0)
            return null;
        var kind = NumberText.Parse(_record[_choice.Value], _decimalComma, out double value);
        Value = value;
        return kind.IsFault() ? NumberText.Fault(kind, _record.String(_choice.Value))
            : _choice.Weight >= 0 && kind == NumberKind.Finite ? ReadWeight() : null;
    }

    private string? ReadWeight()
    {
        var kind = NumberText.Parse(_record[_choice.Weight], _decimalComma, out double weight);
        Weight = weight;
        return kind.IsFault() ? NumberText.Fault(kind, _record.String(_choice.Weight))
            : EntryBatch.IsWeight(weight) ? null : "has a weight that is missing or negative";
    }

    private string? ReadTime(TimeText times)
    {
        Time = times.Parse(_record[_choice.Time]);
        _latest = Math.Max(_latest, Time ?? 0);
        return Time is null ? times.Fault(_record.String(_choice.Time)) : null;
    }

    private string ShapeFault() => _record.Unclosed ? "opens a quote that is never closed"
        : $"has {_record.Filled} fields where {_sheet.Width} are expected. Quote any field that holds the separator "
            + $"({Dialect.NameOf(_sheet.Separator)}), or give --columns to ignore further fields";

    private string IdFault(bool noRow, bool noColumn) => noRow || noColumn
        ? $"has no {(noRow ? "row" : "column")} id (field {(noRow ? _choice.Row : _choice.Column) + 1}"
            + (_sheet.IsText ? $", separated by {Dialect.NameOf(_sheet.Separator)})" : ")")
        : $"has an id longer than the limit of {Limits.IdBytes} bytes";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<byte> Id(int field) => _plain ? _record[field] : Clean(_record[field]);

    /// <summary>An id in UTF-8, without what spreadsheets and joined files put round it.</summary>
    private ReadOnlySpan<byte> Clean(ReadOnlySpan<byte> id)
    {
        if (!_valid && !Utf8.IsValid(id))
        {
            SawWindows1252 = true;
            id = Encoding.UTF8.GetBytes(TextEncodings.Decode(id));
        }
        return FormulaGuard.Undo(id.StartsWith("\uFEFF"u8) ? id[3..] : id);
    }
}
