using System.Globalization;

namespace GpuSaddle.Inputs;

/// <summary>How much of its input a reader uses.</summary>
internal enum Extent
{
    Cells,
    Ids,
    WholeTable,
}

/// <summary>
/// What a reader wants of an input, so that a format with named columns can leave the others undecoded and empty.
/// </summary>
internal sealed class Selection(ReadOptions options, Extent extent)
{
    private HashSet<int>? _used;

    public ReadOptions Options => options;

    public bool IsWhole => extent == Extent.WholeTable;

    /// <summary>Whether the columns in use are known, and no longer being guessed.</summary>
    public bool IsSettled => IsWhole || _used is not null;

    /// <summary>The first part's names. Every part writes its columns in this order.</summary>
    public string[]? Header { get; private set; }

    /// <summary>Takes a part's names if they are the first, and returns those to write.</summary>
    public string[] Offer(string[] names)
    {
        if (Header is null)
            (Header, _used) = (names, IsWhole ? null : SettledBy(names));
        return Header;
    }

    public bool Wants(int column) => _used?.Contains(column) ?? true;

    /// <summary>From now on, only these columns are wanted.</summary>
    public void Narrow(IEnumerable<int> used) => _used = [.. used];

    private HashSet<int>? SettledBy(string[] header)
    {
        int IndexOf(string name) => int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int place)
            ? place - 1
            : ColumnNames.IndexOf(header, name);
        if (TimeColumn.Auto.Equals(options.TimeColumn?.Trim(), StringComparison.OrdinalIgnoreCase)
            || options is { TimeColumn: null, Order: EventOrder.Time })
        {
            return null;
        }
        var times = ColumnChoice.Split(options.TimeColumn).Select(IndexOf);
        if (options.Columns is not null)
            return [.. ColumnChoice.Split(options.Columns).Select(IndexOf), .. times];
        var named = ColumnChoice.Named(header, options);
        bool hasAll = extent == Extent.Ids || named.Remembered || named.Value >= 0 && options.Values is null;
        return named is { Row: >= 0, Column: >= 0 } && hasAll
            ? [.. named.Used.Take(extent == Extent.Ids ? 2 : 3), .. times]
            : null;
    }
}
