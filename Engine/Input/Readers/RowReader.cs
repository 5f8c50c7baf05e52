using System.Runtime.CompilerServices;
using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>
/// Walks the rows of data in one block at a time, and checks each against the sheet's columns. It stops at the first
/// fault, which its owner raises once it knows how many lines came before the block.
/// </summary>
internal sealed class RowReader
{
    /// <summary>The one fault that skips its row and does not end the reading.</summary>
    private const string EmptyId = "has an empty id";

    private readonly Sheet _sheet;
    private readonly ColumnChoice _choice;
    private readonly RowCursor _record;
    private readonly bool? _decimalComma;
    private readonly TimeText? _times;
    private readonly ValueCodes? _codes;
    private readonly MissingIds _noRows, _noColumns;
    private readonly int _mostFields, _leastFields, _namedField;
    private readonly byte[] _firstName;
    private long _rowsRead, _missing, _missingIds, _negative, _otherLines, _latest;
    private string? _fault;
    private (string[] Parts, long? Time) _lastDate = ([], null);

    public RowReader(Sheet sheet, ColumnChoice choice, ReadOptions options)
    {
        (_sheet, _choice, _record) = (sheet, choice, new(sheet.Separator));
        _decimalComma = options.DecimalComma
            ?? NumberText.StyleOf(new[] { choice.Value, choice.Weight }.Where(i => i >= 0).SelectMany(sheet.Column));
        _times = choice.Time is [int time] ? new(sheet.Column(time), options.DayFirst, options.TimeFormat) : null;
        _codes = sheet.CodesOf(choice.Value);
        if (_codes is not null && choice.Value < 0 && !options.IsTestFile)
        {
            throw sheet.Doubt($"{Settings.Missing()} and {Settings.Values()} apply to the values, "
                + $"but {sheet.Name} has no column of them.");
        }
        (_noRows, _noColumns) = (new(sheet, Math.Max(choice.Row, 0), options), new(sheet, choice.Column, options));
        _namedField = choice.Column < sheet.OwnWidth ? choice.Column : 0;
        _firstName = Encoding.UTF8.GetBytes(sheet.Header?.ElementAtOrDefault(_namedField) ?? "");
        // A stray separator shifts the fields after it. That is harmless only in free text at the end of a line.
        int width = sheet.OwnWidth;
        bool endsInText = !choice.Used.Contains(width - 1) && !sheet.IsNumeric(width - 1);
        bool loose = choice.Given || choice.IdsOnly && sheet.Header is null;
        bool usesKeys = choice.Used.Concat(choice.Time).Any(field => field >= width) && width < sheet.Width;
        _mostFields = (loose || endsInText) && !usesKeys ? int.MaxValue : width;
        _leastFields = sheet.Separator == Dialect.Spaces && !loose && !endsInText && width > 3 ? width : 0;
    }

    /// <summary>The row id given to a history that names no user.</summary>
    public static ReadOnlySpan<byte> NewUser => "new"u8;

    /// <summary>The row's value; NaN when it is missing.</summary>
    public double Value { get; private set; }

    public double Weight { get; private set; }

    /// <summary>The row's time in UTC ticks, if times are read.</summary>
    public long? Time { get; private set; }

    public static SourceSummary Summarise(
        Sheet sheet, ColumnChoice choice, ReadOptions options, IReadOnlyCollection<RowReader> readers)
    {
        long missingIds = readers.Sum(reader => reader._missingIds), negative = readers.Sum(reader => reader._negative);
        string[] names = [.. choice.Used.Take(3).Select(index => sheet.Header?.ElementAtOrDefault(index) ?? "")];
        string? marker = readers.SelectMany(reader => new[] { reader._noRows.Met, reader._noColumns.Met }).Max();
        var source = sheet.Summary;
        source = source with
        {
            Columns = [.. (choice.Row < 0 ? ["none"] : Array.Empty<string>()), .. choice.Used.Select(sheet.NameOf)],
            ColumnNames = choice.Row >= 0 && choice.Used.Zip(names).All(NamesIt) ? names : null,
            TimeColumn = choice.Time is [] ? null : string.Join('+', choice.Time.Select(sheet.NameOf)),
            UnusedTimeColumn = choice.Time is [] ? TimeColumn.Unused(sheet, choice.Used) : null,
            RowsRead = readers.Sum(reader => reader._rowsRead),
            Missing = readers.Sum(reader => reader._missing),
            MissingIds = missingIds,
            OtherLines = sheet.Titles + readers.Sum(reader => reader._otherLines),
            Warnings = [.. source.Warnings, .. choice.Warnings],
        };
        return source
            .WarnIf(readers.Any(reader => reader._record.SawWindows1252), TextEncodings.Warning(sheet.Name))
            .WarnIf(missingIds > 0, $"Skipped {Wording.Count(missingIds, "row")} of {sheet.Name} with an empty id"
                + (marker is null ? "."
                    : $" or {Wording.Quote(marker)}. {Settings.MissingIds()} says which ids mean none."))
            .WarnIf(negative > 0 && names is [_, _, string value] && ColumnNames.IsCount(value),
                $"{sheet.NameOf(Math.Max(choice.Value, 0))} is negative in {Wording.Count(negative, "row")} of "
                + $"{sheet.Name}, as for returns. They are kept, and a total below zero counts against an item.")
            .WarnIf(new DateTime(readers.Max(reader => reader._latest)).Year == DateTime.UnixEpoch.Year,
                $"The times in {sheet.Name} all fall in 1970, as numbers are read as seconds since then. If they count "
                + "something else, their order is right but a half-life is not.")
            .WarnIf(readers.Any(reader => reader._times is { IsSerial: true }) && options.TimeFormat is null,
                $"The times in {sheet.Name} were read as a spreadsheet's dates, which count days since 1900. If they "
                + $"are seconds, give {Settings.TimeFormat("unix")}.");

        bool NamesIt((int Index, string Name) column) =>
            column.Name != "" && ColumnNames.IndexOf(sheet.Header!, column.Name) == column.Index;
    }

    public void Start(Block block, bool isFirst)
    {
        _record.Start(block, isFirst ? _sheet.DataStart : 0);
        if (isFirst || !block.StartsPart)
            return;
        _fault = _record.NextFilled() ? _sheet.OtherHeader(_record, _choice.Used.Take(2)) : null;
        if (_fault is null)
            _record.Start(block);
    }

    /// <summary>
    /// Raises the block's fault, if any. Otherwise returns the lines of its part up to the block's end.
    /// </summary>
    public long Finish(long linesBefore, bool isFirst)
    {
        _record.LinesBefore = isFirst ? _sheet.LinesAbove : _record.Block.StartsPart ? 0 : linesBefore;
        return _fault is null ? _record.LinesBefore + _record.LinesRead : throw _record.Refusal(_fault);
    }

    /// <summary>Counts rows that the owner took from the block itself, having found nothing in them to check.</summary>
    public void CountPlain(int rows, int negative)
    {
        (_rowsRead, _negative) = (_rowsRead + rows, _negative + negative);
        _record.SkipBatch();
    }

    /// <summary>Moves to the next row that has a value. Returns false at the block's end or its first fault.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Next(out ReadOnlySpan<byte> row, out ReadOnlySpan<byte> column)
    {
        while (_fault is null && _record.NextFilled())
        {
            row = _choice.Row < 0 ? NewUser : _noRows.Blank(_record.Clean(_choice.Row));
            column = _noColumns.Blank(_record.Clean(_choice.Column));
            if ((_record.MayBeComment || MayBeHeader(column)) && PassesOver())
                continue;
            if (Check(row.Length, column.Length) is { } fault)
            {
                Reject(fault);
                continue;
            }
            _rowsRead++;
            _negative += Value < 0 ? 1 : 0;
            if (!double.IsNaN(Value))
                return true;
            _missing++;
        }
        row = column = [];
        return false;
    }

    /// <summary>The rare paths are kept out of <see cref="Next"/>, whose frame is cleared for every row.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    private bool PassesOver()
    {
        if (!_record.IsComment && !IsHeaderAgain())
            return false;
        _otherLines += _record.IsComment || !_record.Block.StartsPart ? 1 : 0;
        return true;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private void Reject(string fault)
    {
        if (_record.MayBeComment)
            _otherLines++;
        else if (fault == EmptyId)
            (_rowsRead, _missingIds) = (_rowsRead + 1, _missingIds + 1);
        else
            _fault = fault;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool MayBeHeader(ReadOnlySpan<byte> column) => _namedField != _choice.Column || !_record.IsPlain
        || column.Length == _firstName.Length && column.Length > 0 && column[0] == _firstName[0];

    private bool IsHeaderAgain() =>
        _firstName.Length > 0 && _record[_namedField].SequenceEqual(_firstName) && _sheet.IsHeader(_record);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private string? Check(int rowBytes, int columnBytes)
    {
        bool tooLong = _record.Count > _mostFields && _record.Filled > _mostFields;
        if (_record.Unclosed || tooLong || _record.Count < _leastFields)
            return ShapeFault();
        if (rowBytes is 0 or > Limits.IdBytes || columnBytes is 0 or > Limits.IdBytes)
            return IdFault(rowBytes == 0, columnBytes == 0);
        (Value, Weight) = (1, 1);
        return ReadValue() ?? (_choice.Time.Length == 0 || double.IsNaN(Value) ? null : ReadTime());
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private string? ReadValue()
    {
        if (_choice.Value < 0)
            return null;
        var kind = _record.Number(_choice.Value, _codes, _decimalComma, out double value);
        Value = value;
        return kind.IsFault() ? ValueFault(kind)
            : _choice.Weight >= 0 && kind == NumberKind.Finite ? ReadWeight() : null;
    }

    private string? ReadWeight()
    {
        var kind = _record.Number(_choice.Weight, null, _decimalComma, out double weight);
        Weight = weight;
        return kind.IsFault() ? NumberText.Fault(kind, _record.String(_choice.Weight))
            : EntryBatch.IsWeight(weight) ? null : "has a weight that is missing or negative";
    }

    private string? ReadTime()
    {
        Time = _times is null ? DateInParts() : _record.Time(_choice.Time[0], _times);
        _latest = Math.Max(_latest, Time ?? 0);
        return Time is not null ? null : _times?.Fault(_record.String(_choice.Time[0]))
            ?? $"has {Wording.Quote(string.Join(", ", _lastDate.Parts))}, which are not the parts of a date";
    }

    private long? DateInParts()
    {
        string[] parts = Array.ConvertAll(_choice.Time, _record.String);
        return (_lastDate = parts.SequenceEqual(_lastDate.Parts) ? _lastDate : (parts, TimeText.OfParts(parts))).Time;
    }

    private string ValueFault(NumberKind kind) => NumberText.Fault(kind, _record.String(_choice.Value))
        + (kind != NumberKind.Text ? ""
            : new ColumnEvidence(_sheet, _choice.Value) is { IsWords: true } words && _codes is null
                ? $". Say what each word is worth, with {ValueCodes.Example(words.Distinct)}"
                : $". Give it a number with {Settings.Values()}, or skip it with {Settings.Missing()}")
        + (kind == NumberKind.Text && _choice.Guessed.Contains(_choice.Value) && _sheet.Width > 3
            ? $". If column {_sheet.NameOf(_choice.Value)} is not the value, give {Settings.Columns()}" : "");

    private string ShapeFault() => _record.Unclosed ? RowCursor.NeverClosed
        : $"has {_record.Filled} fields where {_sheet.OwnWidth} are expected. Quote any field that holds the separator "
            + $"({Dialect.NameOf(_sheet.Separator)}), or give {Settings.Columns()} if the further fields do not matter";

    /// <summary>A line that ends before its id has no empty one: it is cut short, or of another form.</summary>
    private string IdFault(bool noRow, bool noColumn) =>
        !noRow && !noColumn ? $"has an id longer than the limit of {Limits.IdBytes} bytes"
        : (noRow ? _choice.Row : _choice.Column) is var field && (field < _record.Count || field >= _sheet.OwnWidth)
            ? EmptyId
        : $"has no {(noRow ? "row" : "column")} id (field {field + 1}, separated by "
            + $"{Dialect.NameOf(_sheet.Separator)})";
}
