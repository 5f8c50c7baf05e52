namespace GpuSaddle.Data;

/// <summary>One row of the input that gave a cell. Its time is in UTC ticks.</summary>
internal readonly record struct Occurrence(int Entry, long Time, double Value, double Weight);

/// <summary>When the cells were observed, in UTC ticks.</summary>
/// <param name="Latest">The last time of each entry.</param>
/// <param name="Repeated">All the occurrences of the cells that have several, by entry and then in file order.</param>
/// <param name="Policy">What merged them.</param>
internal sealed record Timeline(long[] Latest, Occurrence[] Repeated, DuplicatePolicy? Policy)
{
    /// <summary>Under <see cref="EventOrder.Rows"/> the times are only places in the input.</summary>
    public EventOrder Order { get; init; }

    /// <summary>The first time of each entry.</summary>
    public long[] Earliest()
    {
        long[] times = [.. Latest];
        foreach (var occurrence in Repeated)
            times[occurrence.Entry] = Math.Min(times[occurrence.Entry], occurrence.Time);
        return times;
    }

    /// <summary>The times of these entries, which ascend.</summary>
    public Timeline Of(ArraySegment<int> entries)
    {
        var repeated = Repeated.Select(old => old with { Entry = entries.AsSpan().BinarySearch(old.Entry) });
        return this with
        {
            Latest = [.. entries.Select(entry => Latest[entry])],
            Repeated = [.. repeated.Where(kept => kept.Entry >= 0)],
        };
    }
}
