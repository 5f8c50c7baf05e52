namespace GpuSaddle.Features;

/// <summary>A feature table as it was typed. It is kept, so that another table's encoder can read it.</summary>
/// <param name="Name">Its name in messages.</param>
/// <param name="Ids">The ids, in order of first appearance.</param>
/// <param name="Columns">The other columns, under distinct names.</param>
internal sealed record RawTable(string Name, IdMap Ids, IReadOnlyList<RawColumn> Columns)
{
    /// <summary>What was found, for the start of a summary: "text, separated by comma; id = movieId".</summary>
    public string? Form { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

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
    private readonly List<(string Name, bool HoldsCodes, IdTable Values, List<(int, int)> Cells)> _columns = [];
    private long _cells, _characters;

    public int AddId(ReadOnlySpan<byte> id) => _ids.Add(id);

    public int AddColumn(string columnName, bool holdsCodes)
    {
        _columns.Add((columnName, holdsCodes, new(), []));
        return _columns.Count - 1;
    }

    public void Add(int id, int column, ReadOnlySpan<byte> value)
    {
        var (_, _, values, cells) = _columns[column];
        value = value.Trim(" \t\r\n"u8);
        int number = value.IsEmpty ? -1 : values.Find(value);
        if (number < 0)
        {
            if (value.Length <= LongestGap && NumberText.Parse(value, null, out _) == NumberKind.Missing)
                return;
            (number, _characters) = (values.Add(value), _characters + value.Length);
            HostMemory.Require(_cells * BytesPerCell + _characters * BytesPerCharacter, name);
        }
        Limits.CheckEntries(++_cells, name);
        cells.Add((id, number));
    }

    /// <summary>A column whose numbers do not show their decimal mark follows the others.</summary>
    public RawTable Build(bool? decimalComma)
    {
        if (_ids.Count == 0)
            throw new InputException($"There are no rows of data in {name}.");
        var values = _columns.ConvertAll(column => column.Values.ToMap().Ids);
        var styles = values.ConvertAll(texts => decimalComma ?? Quantities.StyleOf(texts));
        bool? usual = styles.OfType<bool>().Distinct().ToArray() is [bool only] ? only : null;
        return new(name, _ids.ToMap(), [.. _columns.Select((column, at) =>
            new RawColumn(column.Name, _ids.Count, values[at], column.Cells)
            {
                HoldsCodes = column.HoldsCodes,
                DecimalComma = styles[at] ?? usual,
            })]);
    }
}
