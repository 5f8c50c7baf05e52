using System.Globalization;

namespace GpuSaddle.Input;

/// <summary>What an input is read for.</summary>
internal enum Purpose
{
    Cells,
    Pairs,

    /// <summary>A table of numbers.</summary>
    Table,

    /// <summary>Ids with their features or names.</summary>
    SideTable,
    IdList,
}

/// <summary>
/// What a reader wants of an input, so that a format with named columns can leave the others undecoded and empty.
/// </summary>
internal sealed class Selection(ReadOptions options, Purpose purpose)
{
    private HashSet<int>? _used;

    public ReadOptions Options => options;

    public Purpose Purpose => purpose;

    public bool IsWhole => purpose is Purpose.Table or Purpose.SideTable;

    /// <summary>Whether the columns in use are known, and no longer being guessed.</summary>
    public bool IsSettled => IsWhole || _used is not null;

    /// <summary>The first part's names, by which the columns of later parts are put in order.</summary>
    public string[]? Header { get; private set; }

    /// <summary>Takes a part's names if they are the first. Returns the place of each in the header, or −1.</summary>
    public int[] Place(IReadOnlyList<string> names)
    {
        if (Header is null)
            (Header, _used) = ([.. names], purpose is Purpose.Cells or Purpose.Pairs ? SettledBy([.. names]) : null);
        return names.SequenceEqual(Header) ? [.. Enumerable.Range(0, names.Count)]
            : [.. names.Select(name => Array.IndexOf(Header, name))];
    }

    public bool Wants(int column) => _used?.Contains(column) ?? true;

    /// <summary>From now on, only these columns are wanted.</summary>
    public void Narrow(IEnumerable<int> used) => _used = [.. used];

    private HashSet<int>? SettledBy(string[] header)
    {
        int IndexOf(string name) => int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int place)
            ? place - 1
            : ColumnNames.IndexOf(header, name);
        int[] times = [.. ColumnNames.Split(options.TimeColumn).Select(IndexOf)];
        if (times.Contains(-1) || options is { TimeColumn: null, Order: EventOrder.Time })
            return null;
        times = [.. times, .. times.Length > 0 ? ColumnNames.DateParts(header) : []];
        if (options.Columns is not null)
            return [.. ColumnNames.Split(options.Columns).Select(IndexOf), .. times];
        var named = ColumnChoice.Named(header, options);
        bool hasAll = purpose == Purpose.Pairs || named.Remembered || named.Value >= 0 && options.Values is null;
        return named is { Row: >= 0, Column: >= 0 } && hasAll
            ? [.. named.Used.Take(purpose == Purpose.Pairs ? 2 : 3), .. times]
            : null;
    }
}
