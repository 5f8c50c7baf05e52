using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle.Features;

/// <summary>Reads the lines of a side table into a <see cref="RawTable"/>.</summary>
internal sealed class FeatureReader
{
    /// <summary>Fewer repeated ids than this share of the lines look like a slip, and not like lines of tags.</summary>
    private const double FewRepeats = 0.05;

    private readonly Sheet _sheet;
    private readonly IdRows _rows;
    private readonly RawTableBuilder _table;
    private readonly List<Action<int, RowCursor>> _readers = [];
    private readonly string[] _vectors;
    private readonly int _mostFields;

    private FeatureReader(Sheet sheet, ReadOptions options, ExpectedIds? expected, string[] vectors)
    {
        _vectors = vectors;
        (_sheet, _table, _rows) = (sheet, new(sheet.Name), new(sheet, options, expected));
        if (sheet.Body.Count == 0)
            throw new InputException($"There are no rows of data in {sheet.Name}.");
        int width = sheet.Header?.Length > sheet.Width && sheet.Header[^1] != "" ? sheet.Header.Length : sheet.Width;
        if (width < 2)
        {
            throw new InputException($"{sheet.Name} has one column, where an id and at least one feature are needed."
                + sheet.Hint);
        }
        int[][] named = [.. ColumnNames.Split(options.Columns).Skip(1).Select(name =>
            Array.ConvertAll(sheet.IndexOf(name) >= 0 ? [name] : name.Split('=', 2), one =>
                sheet.Require(one, Settings.Columns())))];
        if (named.SelectMany(fields => fields).Append(_rows.Field).CountBy(field => field).Any(one => one.Value > 1))
            throw new InputException($"A column of {sheet.Name} is asked for twice. Give ID[,FEATURE,...].");
        _mostFields = named.Length > 0 ? int.MaxValue : width;
        foreach (int[] fields in named.Length > 0 ? named : FeatureLayout.Columns(sheet, _rows.Field, width, vectors))
            _readers.Add(fields is [int key, int value] ? ReaderOfPairs(key, value) : ReaderOf(fields[0]));
    }

    /// <summary>A later table may be too short to show its layout, so the model names its vectors.</summary>
    public static RawTable Read(DataSource source, ReadOptions? options, ExpectedIds? expected, params string[] vectors)
    {
        using var sheet = Sheet.Open(source, options ??= new(), Purpose.SideTable);
        return new FeatureReader(sheet, options, expected, vectors).Read(options);
    }

    private RawTable Read(ReadOptions options)
    {
        foreach (var row in _rows.Read(_mostFields))
        {
            int id = _table.AddId(row.Clean(_rows.Field));
            foreach (var read in _readers)
                read(id, row);
        }
        var (table, source) = (_table.Build(options.DecimalComma), _rows.Summary);
        long repeats = source.RowsRead - source.MissingIds - table.Ids.Count;
        source = (source with { Id = _sheet.NameOf(_rows.Field), IsIdGiven = options.Columns is not null })
            .WarnIf(repeats > 0 && repeats < FewRepeats * source.RowsRead,
                $"Merged {Wording.Count(repeats, "row")} of {_sheet.Name} with an earlier row of the same id.")
            .WarnIf(ColumnNames.Key(table.Ids[table.Ids.Count - 1]) is "total" or "totals" or "grandtotal",
                $"The last row of {_sheet.Name} looks like totals, but is read like any other. Remove it if so.");
        return table with { Source = source };
    }

    private int AddColumn(int field)
    {
        string? typed = _sheet.Header?.ElementAtOrDefault(field);
        string name = typed is { Length: > 0 } ? typed : _sheet.NameOf(field);
        while (_table.HasColumn(name))
            name += $" ({field + 1})";
        return _table.ColumnOf(name, typed is not null && (ColumnNames.IsIndex(typed) || ColumnNames.IsCode(typed)));
    }

    private Action<int, RowCursor> ReaderOf(int field)
    {
        var (column, codes) = (AddColumn(field), _sheet.CodesOf(field));
        var evidence = new ColumnEvidence(_sheet, field);
        bool isVector = ColumnNames.IndexOf(_vectors, evidence.Name) >= 0 || FeatureLayout.HoldsVectors(evidence);
        return (id, row) =>
        {
            var text = row.Clean(field);
            if (codes?.Parse(text, null, out _) == NumberKind.Missing)
                return;
            if (!isVector)
                _table.Add(id, column, text);
            else if (FeatureLayout.Vector(row.String(field)) is { } numbers)
                _table.AddVector(id, column, numbers);
            else if (!NumberText.IsMissing(row.String(field)))
                throw row.Refusal(
                    $"under {_sheet.NameOf(field)} has {Wording.Quote(row.String(field))}, which is not a vector");
        };
    }

    /// <summary>Numbers make one vector with named parts. Anything else makes a column of each feature.</summary>
    private Action<int, RowCursor> ReaderOfPairs(int key, int field)
    {
        var (codes, values) = (_sheet.CodesOf(field), new ColumnEvidence(_sheet, field));
        int column = values.Fields.All(NumberText.IsNumber) ? AddColumn(key) : -1;
        bool? comma = NumberText.StyleOf(values.Fields);
        return (id, row) =>
        {
            var kind = row.Number(field, codes, comma, out double amount);
            if (row.Clean(key).IsEmpty || kind == NumberKind.Missing)
                return;
            if (column >= 0 && kind == NumberKind.Finite)
                _table.AddAmount(id, column, row.Clean(key), amount);
            else
                _table.Add(id, _table.ColumnOf(row.String(key), ColumnNames.IsCode(row.String(key))), row.Clean(field));
        };
    }
}
