using GpuSaddle.Data;

namespace GpuSaddle;

/// <summary>
/// The users or the items that a side table, a history or a list is about. With them a reader finds the right column
/// of ids, and says how well the files match.
/// </summary>
public sealed record ExpectedIds
{
    internal ExpectedIds(bool areItems, IdMap? ids, IReadOnlyList<string>? names) =>
        (Role, Ids, Names) = (areItems ? 1 : 0, ids, names);

    /// <summary>0 for users, and 1 for items.</summary>
    internal int Role { get; }

    /// <summary>Null where they are not all known.</summary>
    internal IdMap? Ids { get; init; }

    /// <summary>The data's names for its row, its column and any value.</summary>
    internal IReadOnlyList<string>? Names { get; }

    /// <summary>All the names in the data's header.</summary>
    internal IReadOnlyList<string> Header { get => field ?? Names ?? []; private init; }

    internal string Noun => Role == 0 ? "user" : "item";

    internal Func<string, bool>? Contains => Ids is { } ids ? id => ids.IndexOf(id) >= 0 : null;

    /// <summary>The rows of some data.</summary>
    public static ExpectedIds UsersOf(Observations data) => Of(data, areItems: false);

    /// <summary>The columns of some data.</summary>
    public static ExpectedIds ItemsOf(Observations data) => Of(data, areItems: true);

    /// <summary>The same side without its ids: for a table of new ones, or where a process holds only some.</summary>
    public ExpectedIds ByNameOnly() => this with { Ids = null };

    private static ExpectedIds Of(Observations data, bool areItems) =>
        new(areItems, areItems ? data.Columns : data.Rows, data.Source.ColumnNames) { Header = data.Source.Header };
}
