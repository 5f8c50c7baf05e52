using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;

namespace GpuSaddle.Inputs;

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
    private readonly RecordScanner _record;
    private readonly bool? _decimalComma;
    private readonly TimeText? _times;
    private readonly ValueCodes? _codes;
    private readonly int _mostFields, _leastFields, _namedField;
    private readonly string[] _headerKeys;
    private readonly byte[] _firstName;
    private Block _block;
    private bool _valid, _plain, _sawWindows1252;
    private long _rowsRead, _missing, _missingIds, _negative, _otherLines, _latest;
    private string? _fault;

    public RowReader(Sheet sheet, ColumnChoice choice, ReadOptions options)
    {
        (_sheet, _choice, _block) = (sheet, choice, sheet.First);
        _decimalComma = options.DecimalComma
            ?? NumberText.StyleOf(new[] { choice.Value, choice.Weight }.Where(i => i >= 0).SelectMany(sheet.Column));
        _times = choice.Time < 0 ? null : new(sheet.Column(choice.Time), options.DayFirst);
        _record = new(sheet.Separator);
        _codes = ValueCodes.Of(options);
        if (_codes is not null && choice.Value < 0 && !options.IsTestFile)
        {
            throw sheet.Doubt("ReadOptions.Missing and ReadOptions.Values apply to the values, "
                + $"but {sheet.Name} has no column of them.");
        }
        _namedField = choice.Column < sheet.OwnWidth ? choice.Column : 0;
        _firstName = Encoding.UTF8.GetBytes(sheet.Header?.ElementAtOrDefault(_namedField) ?? "");
        _headerKeys = [.. sheet.Header?.SkipLast(sheet.PartitionKeys.Length).Select(ColumnNames.Key) ?? []];
        // A stray separator shifts the fields after it. That is harmless only in free text at the end of a line.
        int width = sheet.OwnWidth;
        bool endsInText = !choice.Used.Contains(width - 1) && !sheet.IsNumeric(width - 1);
        bool loose = choice.Given || choice.IdsOnly && sheet.Header is null;
        bool usesKeys = choice.Used.Append(choice.Time).Any(field => field >= width) && width < sheet.Width;
        _mostFields = (loose || endsInText) && !usesKeys ? int.MaxValue : width;
        _leastFields = sheet.Separator == Dialect.Spaces && !loose && !endsInText && width > 3 ? width : 0;
    }

    /// <summary>The row's value; NaN when it is missing.</summary>
    public double Value { get; private set; }

    public double Weight { get; private set; }

    /// <summary>The row's time in UTC ticks, if times are read.</summary>
    public long? Time { get; private set; }

    public static SourceSummary Summarise(Sheet sheet, ColumnChoice choice, IReadOnlyCollection<RowReader> readers)
    {
        long missingIds = readers.Sum(reader => reader._missingIds), negative = readers.Sum(reader => reader._negative);
        string[] names = [.. choice.Used.Take(3).Select(index => sheet.Header?.ElementAtOrDefault(index) ?? "")];
        var source = sheet.Summary;
        source = source with
        {
            Columns = [.. (choice.Row < 0 ? ["none"] : Array.Empty<string>()), .. choice.Used.Select(sheet.NameOf)],
            ColumnNames = choice.Row >= 0 && choice.Used.Zip(names).All(NamesIt) ? names : null,
            TimeColumn = choice.Time < 0 ? null : sheet.NameOf(choice.Time),
            UnusedTimeColumn = choice.Time < 0 ? TimeColumn.Unused(sheet, choice.Used) : null,
            RowsRead = readers.Sum(reader => reader._rowsRead),
            Missing = readers.Sum(reader => reader._missing),
            MissingIds = missingIds,
            OtherLines = sheet.Titles + readers.Sum(reader => reader._otherLines),
            Warnings = [.. source.Warnings, .. choice.Warnings],
        };
        return source
            .WarnIf(readers.Any(reader => reader._sawWindows1252), TextEncodings.Warning(sheet.Name))
            .WarnIf(missingIds > 0, $"Skipped {Wording.Count(missingIds, "row")} of {sheet.Name} with an empty id.")
            .WarnIf(negative > 0 && names is [_, _, string value] && ColumnNames.IsCount(value),
                $"{sheet.NameOf(Math.Max(choice.Value, 0))} is negative in {Wording.Count(negative, "row")} of "
                + $"{sheet.Name}, as for returns. They are kept, and a total below zero counts against an item.")
            .WarnIf(new DateTime(readers.Max(reader => reader._latest)).Year == DateTime.UnixEpoch.Year,
                $"The times in {sheet.Name} all fall in 1970, as numbers are read as seconds since then. If they count "
                + "something else, their order is right but a half-life is not.");

        bool NamesIt((int Index, string Name) column) =>
            column.Name != "" && ColumnNames.IndexOf(sheet.Header!, column.Name) == column.Index;
    }

    public void Start(Block block, bool isFirst)
    {
        _block = block;
        _record.Start(block);
        if (!isFirst && block.StartsPart && _headerKeys.Length > 0 && StartsWithOtherHeader())
            _fault = "is a header unlike that of the first part. The parts must have the same columns in one order";
        else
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
        while (_fault is null && _record.NextFilled())
        {
            row = _choice.Row < 0 ? HistoryReader.NewUser : Id(_choice.Row);
            column = Id(_choice.Column);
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
        _otherLines += _record.IsComment || !_block.StartsPart ? 1 : 0;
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
    private bool MayBeHeader(ReadOnlySpan<byte> column) => _namedField != _choice.Column || !_plain
        || column.Length == _firstName.Length && column.Length > 0 && column[0] == _firstName[0];

    /// <summary>Part files, and files joined with cat, repeat their header.</summary>
    private bool IsHeaderAgain() => _firstName.Length > 0 && _record[_namedField].SequenceEqual(_firstName)
        && _record.Strings().Select(ColumnNames.Key).SequenceEqual(_headerKeys);

    /// <summary>Whether a part starts with a header whose columns are not in the first part's order.</summary>
    private bool StartsWithOtherHeader() => _record.NextFilled() && !IsHeaderAgain()
        && _record.Strings().Select(ColumnNames.Key).ToArray() is var keys && _choice.Used.Take(2)
            .All(field => field >= _headerKeys.Length || _headerKeys[field] != "" && keys.Contains(_headerKeys[field]));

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
        var text = _record[_choice.Value];
        var kind = _codes is null ? NumberText.Parse(text, _decimalComma, out double value)
            : _codes.Parse(text, _decimalComma, out value);
        Value = value;
        return kind.IsFault() ? ValueFault(kind)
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

    private string ValueFault(NumberKind kind) => NumberText.Fault(kind, _record.String(_choice.Value))
        + (kind != NumberKind.Text ? ""
            : new ColumnEvidence(_sheet, _choice.Value) is { IsWords: true } words && _codes is null
                ? $". Say what each word is worth, with {ValueCodes.Example(words.Distinct)}"
                : ". Give it a number with ReadOptions.Values, or skip it with ReadOptions.Missing")
        + (kind == NumberKind.Text && _choice.Guessed.Contains(_choice.Value) && _sheet.Width > 3
            ? $". If column {_sheet.NameOf(_choice.Value)} is not the value, give ReadOptions.Columns" : "");

    private string ShapeFault() => _record.Unclosed ? StrayQuotes.NeverClosed
        : $"has {_record.Filled} fields where {_sheet.OwnWidth} are expected. Quote any field that holds the separator "
            + $"({Dialect.NameOf(_sheet.Separator)}), or give ReadOptions.Columns if the further fields do not matter";

    /// <summary>A line that ends before its id has no empty one: it is cut short, or of another form.</summary>
    private string IdFault(bool noRow, bool noColumn) =>
        !noRow && !noColumn ? $"has an id longer than the limit of {Limits.IdBytes} bytes"
        : (noRow ? _choice.Row : _choice.Column) is var field && (field < _record.Count || field >= _sheet.OwnWidth)
            ? EmptyId
        : $"has no {(noRow ? "row" : "column")} id (field {field + 1}, separated by "
            + $"{Dialect.NameOf(_sheet.Separator)})";

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ReadOnlySpan<byte> Id(int field) => _plain ? _record[field] : CleanId(field);

    /// <summary>An id in UTF-8, without what spreadsheets and joined files put round it.</summary>
    private ReadOnlySpan<byte> CleanId(int field)
    {
        var id = _record[field];
        if (!_valid && !Utf8.IsValid(id))
        {
            _sawWindows1252 |= !_record.IsComment;
            id = Encoding.UTF8.GetBytes(TextEncodings.Decode(id));
        }
        return FormulaGuard.Undo(id.StartsWith("\uFEFF"u8) ? id[3..] : id);
    }
}
