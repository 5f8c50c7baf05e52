using System.Globalization;

namespace GpuSaddle.Data;

/// <summary>One row of the input that gave a cell. Its time is in UTC ticks.</summary>
internal readonly record struct Occurrence(int Entry, long Time, double Value, double Weight)
{
    public bool IsClick => Value > 0 && Weight > 0;
}

/// <summary>When the cells were observed, in UTC ticks.</summary>
/// <param name="Latest">The last time of each entry.</param>
/// <param name="Repeated">All the occurrences of the cells that have several, by entry and then in file order.</param>
/// <param name="Policy">What merged them.</param>
internal sealed record Timeline(long[] Latest, Occurrence[] Repeated, DuplicatePolicy? Policy)
{
    /// <summary>Under <see cref="EventOrder.Rows"/> the times are only places in the input.</summary>
    public EventOrder Order { get; init; }

    /// <summary>A time as messages give it.</summary>
    public static string Format(long ticks) =>
        new DateTime(ticks).ToString("yyyy-MM-ddTHH:mm:ss.FFFFFFF", CultureInfo.InvariantCulture);

    /// <summary>Where the repeats of this entry, or of the next one that has any, begin.</summary>
    public int FirstRepeatFrom(int entry) => ~Repeated.AsSpan().BinarySearch(new JustBefore(entry));

    /// <summary>The times of all the team's entries, of which this many come before this process's.</summary>
    public Timeline Join(Team team, int before) => this with
    {
        Latest = team.Gather<long>(Latest),
        Repeated = team.Gather<Occurrence>([.. Repeated.Select(old => old with { Entry = before + old.Entry })]),
    };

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

    private readonly record struct JustBefore(int Entry) : IComparable<Occurrence>
    {
        public int CompareTo(Occurrence other) => Entry <= other.Entry ? -1 : 1;
    }
}
