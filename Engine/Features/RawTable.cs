using System.Globalization;
using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle.Features;

/// <summary>A feature table as it was typed. It is kept, so that another table's encoder can read it.</summary>
/// <param name="Name">Its name in messages.</param>
/// <param name="Ids">The ids, in order of first appearance.</param>
/// <param name="Columns">The other columns, under distinct names.</param>
internal sealed record RawTable(string Name, IdMap Ids, IReadOnlyList<RawColumn> Columns)
{
    /// <summary>What the reader found; null for values from memory.</summary>
    public SourceSummary? Source { get; init; }

    public IReadOnlyList<string> Warnings => Source?.Warnings ?? [];

    /// <summary>The start of a summary: the form of the file, its ids, and how many of them the data has.</summary>
    public string Describe(ExpectedIds? expected) => $"{Source?.ToString() ?? Name}; {Wording.Count(Ids.Count, "id")}"
        + (expected?.Ids is { } known
            ? $", which match {Wording.Number(Ids.Ids.Count(expected.Contains!))} of "
                + $"{Wording.Count(known.Count, expected.Noun)}"
            : "");

    /// <summary>The column with this name, if need be in another case or punctuation.</summary>
    public RawColumn? Find(string name) =>
        Columns.ElementAtOrDefault(ColumnNames.IndexOf([.. Columns.Select(column => column.Name)], name));
}

/// <summary>Gathers the cells of a <see cref="RawTable"/>, as UTF-8, in any order.</summary>
internal sealed class RawTableBuilder(string name)
{
    private const int BytesPerCell = 24, BytesPerCharacter = 3;

    /// <summary>No mark of a gap is longer, so most text need not be tried as a number.</summary>
    private const int LongestGap = 8;

    private readonly IdTable _ids = new();
    private readonly List<Column> _columns = [];
    private readonly Dictionary<string, int> _places = [];
    private long _cells, _characters;

    public int AddId(ReadOnlySpan<byte> id) => _ids.Add(id);

    public bool HasColumn(string columnName) => _places.ContainsKey(columnName);

    /// <summary>The number of the column of this name, which is added if it is new.</summary>
    public int ColumnOf(string columnName, bool holdsCodes)
    {
        if (_places.TryAdd(columnName, _columns.Count))
            _columns.Add(new(columnName, holdsCodes, new(), [], []));
        return _places[columnName];
    }

    /// <summary>Gaps are left out, except for "none", which may turn out to be a label.</summary>
    public void Add(int id, int column, ReadOnlySpan<byte> value)
    {
        value = value.Trim(" \t\r\n"u8);
        bool isGap = value.IsEmpty || value.Length <= LongestGap && _columns[column].Values.Find(value) < 0
            && NumberText.Parse(value, null, out _) == NumberKind.Missing
            && !Ascii.EqualsIgnoreCase(value, RawColumn.None);
        if (!isGap)
            AddCell(id, _columns[column], value);
    }

    /// <summary>Adds one named part of an id's vector.</summary>
    public void AddAmount(int id, int column, ReadOnlySpan<byte> part, double amount)
    {
        AddCell(id, _columns[column], part);
        _columns[column].Amounts.Add((float)Math.Clamp(amount, float.MinValue, float.MaxValue));
    }

    /// <summary>Its parts are named by their places, from 1.</summary>
    public void AddVector(int id, int column, ReadOnlySpan<double> numbers)
    {
        Span<byte> digits = stackalloc byte[10];
        for (int place = 1; place <= numbers.Length; place++)
        {
            place.TryFormat(digits, out int length, default, CultureInfo.InvariantCulture);
            AddAmount(id, column, digits[..length], numbers[place - 1]);
        }
    }

    /// <summary>A column whose numbers do not show their decimal mark follows the others.</summary>
    public RawTable Build(bool? decimalComma)
    {
        if (_ids.Count == 0)
            throw new InputException($"There are no rows of data in {name}.");
        if (_columns.Find(column => column.Amounts.Count > 0 && column.Amounts.Count < column.Cells.Count) is { } mixed)
            throw new InputException($"Column {Wording.Quote(mixed.Name)} of {name} mixes vectors with other values.");
        var values = _columns.ConvertAll(column => new IdMap(column.Values).Ids.ToArray());
        var styles = values.ConvertAll(texts => decimalComma ?? Quantities.StyleOf(texts));
        bool? usual = styles.OfType<bool>().Distinct().ToArray() is [bool only] ? only : null;
        return new(name, new(_ids), [.. _columns.Select((column, at) =>
            new RawColumn(column.Name, _ids.Count, values[at], column.Cells, column.Amounts)
            {
                HoldsCodes = column.HoldsCodes,
                DecimalComma = styles[at] ?? usual,
            })]);
    }

    private void AddCell(int id, Column column, ReadOnlySpan<byte> value)
    {
        int known = column.Values.Count, number = column.Values.Add(value);
        _characters += number == known ? value.Length : 0;
        HostMemory.Require(_cells * BytesPerCell + _characters * BytesPerCharacter, name);
        Limits.CheckEntries(++_cells, name);
        column.Cells.Add((id, number));
    }

    private sealed record Column(
        string Name, bool HoldsCodes, IdTable Values, List<(int, int)> Cells, List<float> Amounts);
}
