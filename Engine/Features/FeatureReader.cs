using System.Text;
using System.Text.Unicode;

namespace GpuSaddle.Features;

/// <summary>Reads the lines of a feature table into a <see cref="RawTable"/>.</summary>
internal sealed class FeatureReader
{
    /// <summary>Fewer repeated ids than this share of the lines look like a slip, and not like lines of tags.</summary>
    private const double FewRepeats = 0.05;

    private readonly Sheet _sheet;
    private readonly RawTableBuilder _table;
    private readonly RecordScanner _record;
    private readonly ValueCodes? _codes;
    private readonly string? _idDoubt;
    private readonly int[] _fields;
    private readonly int _idField, _mostFields;
    private readonly byte[] _idName;
    private long _rows, _withoutId;
    private bool _sawWindows1252;

    private FeatureReader(Sheet sheet, ReadOptions options, Func<string, bool>? isId)
    {
        (_sheet, _table, _record) = (sheet, new(sheet.Name), new(sheet.Separator));
        if (sheet.First.Part!.Records is { IsSparse: true })
            throw new InputException($"{sheet.Name} lists cells, and is not a table of features. Save it as CSV.");
        if (sheet.Body.Count == 0)
            throw new InputException($"There are no rows of data in {sheet.Name}.");
        int width = sheet.Header?.Length > sheet.Width && sheet.Header[^1] != "" ? sheet.Header.Length : sheet.Width;
        if (width < 2)
        {
            throw new InputException($"{sheet.Name} has one column, where an id and at least one feature are needed."
                + sheet.Hint);
        }
        int[] named = [.. ColumnChoice.Split(options.Columns).Select(name => sheet.Require(name, "Columns"))];
        if (named.Distinct().Count() < named.Length)
            throw new InputException($"A column of {sheet.Name} is asked for twice. Give ID[,FEATURE,...].");
        (_idField, _idDoubt) = named.Length > 0 ? (named[0], null) : IdColumn.Find(sheet, isId);
        _codes = ValueCodes.Of(options);
        _fields = named.Length > 1 ? named[1..] : [.. Enumerable.Range(0, width).Where(field => field != _idField)];
        _mostFields = named.Length > 1 ? int.MaxValue : width;
        _idName = Encoding.UTF8.GetBytes(sheet.Header?.ElementAtOrDefault(_idField) ?? "");
        AddColumns();
    }

    public static RawTable Read(DataSource input, ReadOptions options, Func<string, bool>? isId)
    {
        if (options is not { Duplicates: null, RowLabels: null, Values: null, TimeColumn: null, DayFirst: null })
        {
            throw new InputException("A feature table takes none of Duplicates, RowLabels, Values, TimeColumn and "
                + "DayFirst. The lines of one id are merged, and Columns names the id.");
        }
        return FeatureSheet.Read(input, options, sheet => new FeatureReader(sheet, options, isId).Read(options));
    }

    private void AddColumns()
    {
        var names = new HashSet<string>();
        foreach (int field in _fields)
        {
            string? typed = _sheet.Header?.ElementAtOrDefault(field);
            string name = typed is { Length: > 0 } ? typed : _sheet.NameOf(field);
            while (!names.Add(name))
                name += $" ({field + 1})";
            _table.AddColumn(name, typed is not null && IdColumn.NamesCodes(typed));
        }
    }

    private RawTable Read(ReadOptions options)
    {
        long lines = _sheet.LinesAbove;
        var block = _sheet.First;
        for (bool isFirst = true; isFirst || _sheet.Fill(block); isFirst = false)
        {
            lines = !isFirst && block.StartsPart ? 0 : lines;
            for (_record.Start(block, isFirst ? _sheet.DataStart : 0); _record.NextFilled();)
            {
                if (!_record.IsComment && !IsHeaderAgain() && ReadRow() is { } fault)
                    throw new InputException($"{block.Part!.Place(lines + _record.Line)} {fault}.");
            }
            lines += _record.LinesRead;
        }
        var table = _table.Build(options.DecimalComma);
        long repeats = _rows - table.Ids.Count;
        var source = (_sheet.Summary with { RowsRead = _rows + _withoutId, Missing = _withoutId })
            .WarnIf(_idDoubt is not null, _idDoubt ?? "")
            .WarnIf(_withoutId > 0, $"Skipped {Wording.Count(_withoutId, "row")} of {_sheet.Name} with no id.")
            .WarnIf(repeats > 0 && repeats < FewRepeats * _rows,
                $"Merged {Wording.Count(repeats, "row")} of {_sheet.Name} with an earlier row of the same id.")
            .WarnIf(ColumnNames.Key(table.Ids.Ids[^1]) is "total" or "totals" or "grandtotal",
                $"The last row of {_sheet.Name} looks like totals, but is read like any other. Remove it if so.")
            .WarnIf(_sawWindows1252, TextEncodings.Warning(_sheet.Name));
        return table with { Form = $"{source}; id = {_sheet.NameOf(_idField)}", Warnings = source.Warnings };
    }

    /// <summary>Part files, and files joined with cat, repeat their header.</summary>
    private bool IsHeaderAgain() => _sheet.Header is { } header && Field(_idField).SequenceEqual(_idName)
        && _record.Strings().Select(ColumnNames.Key).SequenceEqual(header.Select(ColumnNames.Key));

    /// <summary>Returns what is wrong with the row, if anything.</summary>
    private string? ReadRow()
    {
        if (_record.Unclosed)
            return StrayQuotes.NeverClosed;
        if (_record.Filled > _mostFields)
        {
            return $"has {_record.Filled} fields where {_mostFields} are expected. Quote any field that holds the "
                + $"separator ({Dialect.NameOf(_sheet.Separator)})";
        }
        var text = Field(_idField);
        if (text.Length > Limits.IdBytes)
            return $"has an id longer than the limit of {Limits.IdBytes} bytes";
        if (text.IsEmpty)
        {
            _withoutId++;
            return null;
        }
        int id = _table.AddId(text);
        for (int column = 0; column < _fields.Length; column++)
        {
            var value = Field(_fields[column]);
            if (_codes?.Parse(value, null, out _) != NumberKind.Missing)
                _table.Add(id, column, value);
        }
        _rows++;
        return null;
    }

    /// <summary>A field in UTF-8, cleaned as the ids of observations are, so that the two match.</summary>
    private ReadOnlySpan<byte> Field(int field)
    {
        var text = _record[field];
        if (!Utf8.IsValid(text))
        {
            _sawWindows1252 = true;
            text = Encoding.UTF8.GetBytes(TextEncodings.Decode(text));
        }
        return FormulaGuard.Undo(text.StartsWith("\uFEFF"u8) ? text["\uFEFF"u8.Length..] : text);
    }
}
