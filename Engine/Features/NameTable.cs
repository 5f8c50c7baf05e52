using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>What people call each id, such as a film's title. Immutable.</summary>
public sealed class NameTable
{
    /// <summary>Endings of a header that say that its column holds names, the surest first.</summary>
    private static readonly string[] Headings = ["title", "name", "label", "description"];

    private readonly RawTable _table;
    private readonly RawColumn _names;

    private NameTable(RawTable table, RawColumn names, ExpectedIds? expected)
    {
        (_table, _names) = (table, names);
        Warnings = expected?.Ids is { } ids && MismatchWarning(ids) is { } warning ? [.. table.Warnings, warning]
            : table.Warnings;
    }

    /// <summary>What the user should know: rows skipped, and guesses worth a look.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <summary>Each id with each name that the table gives it.</summary>
    public IEnumerable<(string Id, string Name)> Pairs => _table.Ids.Ids.Index()
        .SelectMany(id => _names[id.Index].ToArray(), (id, name) => (id.Item, _names.Values[name]));

    /// <summary>The id's name, or null if the table gives it none. Of several, the first counts.</summary>
    public string? this[string id] =>
        _table.Ids.IndexOf(id ?? throw new ArgumentNullException(nameof(id))) is >= 0 and int row
        && _names[row] is [int first, ..] ? _names.Values[first] : null;

    /// <summary>
    /// Reads a table as <see cref="FeatureTable.Read(string, ReadOptions?)"/> does. The names are in the column headed
    /// title, name, label or description, or else in the one with the most different words.
    /// A column that mostly repeats is passed over.
    /// <see cref="ReadOptions.Columns"/> is ID[,NAME] here.
    /// </summary>
    /// <exception cref="InputException">The file cannot be read, is malformed or is ambiguous.</exception>
    public static NameTable Read(string path, ReadOptions? options) => Read(DataSource.Of(path), options, null);

    /// <inheritdoc cref="Read(string, ReadOptions?)"/>
    public static NameTable Read(string path) => Read(path, null);

    /// <summary>A line on what was read.</summary>
    public override string ToString() =>
        $"{_table.Source}; name = {_names.Name}, {Wording.Count(_names.Filled, "name")}";

    /// <summary>Reads any source as a file would be read.</summary>
    /// <param name="source">The table.</param>
    /// <param name="options">Settles what the source leaves open.</param>
    /// <param name="expected">The users or the items to name, if they are at hand.</param>
    /// <exception cref="InputException">The source cannot be read, is malformed or is ambiguous.</exception>
    public static NameTable Read(DataSource source, ReadOptions? options, ExpectedIds? expected)
    {
        var table = FeatureReader.Read(source, options, expected);
        return new(table, table.Columns.MinBy(Doubt)!.WithoutNone(), expected);
    }

    /// <summary>
    /// Reads the names of the ids' groups, such as brands: the column headed group, or else the first whose values
    /// repeat. <see cref="ReadOptions.Columns"/> is ID[,GROUP] here.
    /// </summary>
    /// <exception cref="InputException">The source cannot be read, is malformed or is ambiguous.</exception>
    public static NameTable ReadGroups(DataSource source, ReadOptions? options, ExpectedIds? expected)
    {
        var table = FeatureReader.Read(source, options, expected);
        var groups = table.Find("group") ?? table.Columns.MinBy(column => 2 * column.Values.Count > column.Filled);
        return new(table, groups!, expected);
    }

    /// <summary>A warning if under half of these ids have a name.</summary>
    private string? MismatchWarning(IdMap ids)
    {
        int unnamed = ids.Ids.Count(id => this[id] is null);
        return 2L * unnamed <= ids.Count ? null
            : $"{_table.Name} has no name for {Wording.Number(unnamed)} of {Wording.Count(ids.Count, "id")}, such as "
                + $"{Wording.Quote(ids.Ids.First(id => this[id] is null))}. Ids are compared as typed, and its first "
                + $"is {Wording.Quote(_table.Ids[0])}.";
    }

    /// <summary>Least for the column that is most likely to hold the names.</summary>
    private static (bool IsUnfit, int Heading, int Words) Doubt(RawColumn column)
    {
        string key = ColumnNames.Key(column.Name);
        int heading = Array.FindIndex(Headings, ending => key.EndsWith(ending, StringComparison.Ordinal));
        bool isExact = heading >= 0 && key == Headings[heading];
        int words = column.Values.Count(value => !NumberText.IsNumber(value) && !value.Contains("://"));
        // The sizes of one product share its title, so a column that is called just that may repeat more.
        bool repeats = (isExact ? 10 : 2) * (heading < 0 ? words : column.Values.Count) < column.Filled;
        return (repeats || column.IsVector, isExact ? heading : heading >= 0 ? Headings.Length + heading
            : ColumnNames.Names(1, column.Name) && !ColumnNames.IsCode(column.Name) ? int.MaxValue - 1
            : int.MaxValue, -words);
    }
}
