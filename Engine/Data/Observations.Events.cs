using GpuSaddle.Data;

namespace GpuSaddle;

// The observations as events: every occurrence of a cell, with its time or its place in the input.
public sealed partial class Observations
{
    /// <summary>
    /// Takes events as <see cref="From(IEnumerable{Observation}, DuplicatePolicy?)"/> takes cells, and keeps their
    /// order: that of their times if they have them, and otherwise that in which they come, the latest last.
    /// </summary>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static Observations FromEvents(IEnumerable<Observation> events, DuplicatePolicy? duplicates = null)
    {
        ArgumentNullException.ThrowIfNull(events);
        using var collector = new CellCollector<string, string>();
        foreach (var cell in events)
            collector.Add(cell.Row, cell.Column, cell.Value, cell.Weight, cell.Time);
        return collector.Build(new ReadOptions { Duplicates = duplicates, Order = EventOrder.Time });
    }

    internal Timeline RequireOrder() => Times ?? throw new InputException(
        $"The cells of {Source.Name} have no order. Read them with {Setting.Read(nameof(ReadOptions.Order))}, or make "
        + "them with Observations.FromEvents.");

    /// <summary>Every occurrence of a row's cells, by entry. Cells that have no order all occur at time zero.</summary>
    internal IEnumerable<Occurrence> OccurrencesIn(int row)
    {
        Occurrence[] repeated = Times?.Repeated ?? [];
        int first = Pattern.RowStarts[row], next = Times?.FirstRepeatFrom(first) ?? 0;
        for (int entry = first; entry < Pattern.RowStarts[row + 1]; entry++)
        {
            if (next == repeated.Length || repeated[next].Entry != entry)
                yield return new(entry, Times?.Latest[entry] ?? 0, Values[entry], WeightOf(entry));
            while (next < repeated.Length && repeated[next].Entry == entry)
                yield return repeated[next++];
        }
    }

    /// <summary>
    /// The data as it stood before each row's cut, under the same ids and numbers. Cells are merged anew from their
    /// occurrences, so no value holds anything later.
    /// </summary>
    internal Observations Before(Func<int, long> cutOf)
    {
        using var entries = new EntryWriter(Source.Name, weighted: Weights is not null, timed: true);
        for (int row = 0; row < Rows.Count; row++)
        {
            long cut = cutOf(row);
            foreach (var (entry, time, value, weight) in OccurrencesIn(row))
            {
                if (time < cut)
                    entries.Add(row, Pattern.ColumnIndices[entry], value, weight, time);
            }
        }
        var options = new ReadOptions { Duplicates = Times!.Policy };
        Observations earlier = ObservationBuilder.Build(entries.Finish(), Rows, Columns, Source, options, HasValues);
        return new(earlier) { Source = Source, Times = earlier.Times! with { Order = Times.Order } };
    }

    /// <summary>All the team's rows in its first process, and null in the others.</summary>
    internal Observations? Join(Team team)
    {
        if (team.Size == 1)
            return this;

        // One share's values may all fit single precision while another's do not.
        Reals Join(Reals own) =>
            Reals.Narrowest(team.Gather<double>(own.Doubles ?? Array.ConvertAll(own.Singles!, x => (double)x)));
        int[] counts = new int[team.Size];
        counts[team.Index] = Count;
        team.Sum<int>(counts);
        int before = counts.Take(team.Index).Sum();
        var whole = new Observations(
            team.Join(Rows), Columns, team.Join(Pattern), Join(Values), Weights is null ? null : Join(Weights))
        {
            Source = Source,
            HasValues = HasValues,
            Superseded = team.Gather<(int, double)>([.. Superseded.Select(old => (before + old.Entry, old.Sum))]),
            Times = Times?.Join(team, before),
        };
        return team.Index == 0 ? whole : null;
    }
}
