namespace GpuSaddle;

/// <summary>What people call each id, such as a film's title. Immutable.</summary>
public sealed class NameTable
{
    /// <summary>Endings of a header that say that its column holds names, the surest first.</summary>
    private static readonly string[] Headings = ["title", "name", "label", "description"];

    private readonly RawTable _table;
    private readonly RawColumn _names;

    private NameTable(RawTable table) => (_table, _names) = (table, table.Columns.MinBy(Doubt)!);

    /// <summary>What the user should know: rows skipped, and guesses worth a look.</summary>
    public IReadOnlyList<string> Warnings => _table.Warnings;

    /// <summary>The id's name, or null if the table gives it none. Of several, the first counts.</summary>
    public string? this[string id] =>
        _table.Ids.IndexOf(id ?? throw new ArgumentNullException(nameof(id))) is >= 0 and int row
        && _names[row] is [int first, ..] ? _names.Values[first] : null;

    /// <summary>
    /// Reads a table as <see cref="FeatureTable.Read(string, ReadOptions?)"/> does. The names are in the column headed
    /// title, name, label or description, or else in the one with the most different words.
    /// <see cref="ReadOptions.Columns"/> is ID[,NAME] here.
    /// </summary>
    /// <exception cref="InputException">The file cannot be read, is malformed or is ambiguous.</exception>
    public static NameTable Read(string path, ReadOptions? options) => Read(DataSource.Of(path), options, isId: null);

    /// <inheritdoc cref="Read(string, ReadOptions?)"/>
    public static NameTable Read(string path) => Read(path, null);

    /// <summary>A line on what was read.</summary>
    public override string ToString() =>
        $"{_table.Form ?? _table.Name}, name = {_names.Name}; {Wording.Count(_names.Filled, "name")}";

    /// <summary>Where the data's ids are known, <paramref name="isId"/> tells them, and helps to find ours.</summary>
    internal static NameTable Read(DataSource input, ReadOptions? options, Func<string, bool>? isId) =>
        new(FeatureReader.Read(input, options ?? new(), isId));

    /// <summary>A warning if under half of these ids have a name.</summary>
    internal string? MismatchWarning(IdMap ids)
    {
        int unnamed = ids.Ids.Count(id => this[id] is null);
        return 2L * unnamed <= ids.Count ? null
            : $"{_table.Name} has no name for {Wording.Number(unnamed)} of {Wording.Count(ids.Count, "id")}, such as "
                + $"{Wording.Quote(ids.Ids.First(id => this[id] is null))}. Ids are compared as typed, and its first "
                + $"is {Wording.Quote(_table.Ids[0])}.";
    }

    /// <summary>Least for the column that is most likely to hold the names.</summary>
    private static (int Heading, int Words) Doubt(RawColumn column)
    {
        string key = ColumnNames.Key(column.Name);
        int heading = Array.FindIndex(Headings, ending => key.EndsWith(ending, StringComparison.Ordinal));
        int order = heading < 0 ? int.MaxValue : key == Headings[heading] ? heading : Headings.Length + heading;
        return (order, -column.Values.Count(value => !NumberText.IsNumber(value) && !value.Contains("://")));
    }
}
