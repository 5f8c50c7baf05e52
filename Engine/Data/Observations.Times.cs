using System.Collections;
using GpuSaddle.Data;

namespace GpuSaddle;

public sealed partial class Observations
{
    // The latest cells have a far date if they are fewer than this share, and later than the rest by more than this
    // many half-lives. They must also lie further out than four times their number of cells reach back.
    private const double MostFarShare = 0.02, FarHalfLives = 4;

    /// <summary>Null unless times or an order were read or given.</summary>
    internal Timeline? Times { get; init; }

    /// <summary>
    /// Sets aside about <paramref name="share"/> of the cells, those that were first observed last. Training is as if
    /// the data had ended at that moment: later repeats of its cells are in neither part, and the test part's
    /// <see cref="Source"/> counts them in a warning. Each part has only the ids that occur in it.
    /// </summary>
    /// <exception cref="InputException">The cells have no times, or all have the same one.</exception>
    public (Observations Train, Observations Test) SplitByTime(double share) => SplitByTime(share, Team.Solo);

    /// <summary>
    /// Sets aside each row's last event, or last basket, unless it is the row's only one. As in
    /// <see cref="SplitByTime(double)"/>, repeats of a training cell are in neither part.
    /// </summary>
    /// <param name="share">Sets aside about this share of each row's events, where that is more.</param>
    /// <exception cref="InputException">The cells have no order, or no row ends on a new cell.</exception>
    public (Observations Train, Observations Test) SplitByLast(double? share = null) => SplitByLast(share, Team.Solo);

    /// <summary>
    /// The same cells with each weight multiplied by 2^(−age / <paramref name="halfLife"/>), and then all rescaled so
    /// that their mean stays. A repeated cell is as old as its latest occurrence. A few cells that are dated far after
    /// all the others count as the newest of those, and the result's <see cref="Source"/> warns of them.
    /// </summary>
    /// <exception cref="InputException">The cells have no times, or the half-life is not above zero.</exception>
    public Observations WithHalfLife(TimeSpan halfLife) => WithHalfLife(halfLife, Team.Solo);

    /// <summary>Splits one process's rows at the moment that all the processes find together.</summary>
    internal (Observations Train, Observations Test) SplitByTime(double share, Team team)
    {
        CheckShare(share);
        long[] earliest = RequireTimes().Earliest();
        long cut = StartOfLatest(earliest, share, team);
        string end = Timeline.Format(cut - (cut % TimeSpan.TicksPerMillisecond));
        return SplitAt(_ => cut, earliest, team,
            $"the training period, which ends at {end}, but repeat one of its cells");
    }

    internal (Observations Train, Observations Test) SplitByLast(double? share, Team team)
    {
        CheckShare(share ?? 0.5);
        long[] earliest = RequireOrder().Earliest();
        long[] cuts = [.. Enumerable.Range(0, Rows.Count).Select(row => StartOfLast(row, share ?? 0))];
        var (train, test) =
            SplitAt(row => cuts[row], earliest, team, "their user's training events, but repeat one of them");
        return team.Any(test.Count > 0) ? (train, test)
            : throw new InputException($"No user of {Source.Name} ends on a new item after an earlier event, so "
                + "there is nothing to hold out.");
    }

    /// <summary>Weighs one process's rows, on the scale that all the processes find together.</summary>
    internal Observations WithHalfLife(TimeSpan halfLife, Team team)
    {
        if (halfLife <= TimeSpan.Zero)
            throw new InputException("The half-life must be longer than zero.");
        Timeline times = RequireTimes();
        var entries = Enumerable.Range(0, Count);
        // Ages count from the newest cell that has a weight, so that the weights cannot all round to zero.
        long[] weighted = Weights is null ? times.Latest : [.. times.Latest.Where((_, entry) => WeightOf(entry) > 0)];
        long now = Newest(weighted, halfLife, team), far = (long)CountFrom(weighted, now + 1, team);
        double Decay(long time) => double.Exp2(Math.Min(0, time - now) / (double)halfLife.Ticks);
        double decayed = team.Sum(entries.Sum(entry => WeightOf(entry) * Decay(times.Latest[entry])));
        double scale = decayed > 0 ? team.Sum(entries.Sum(WeightOf)) / decayed : 1;
        double[] weights = [.. entries.Select(entry => WeightOf(entry) * Decay(times.Latest[entry]) * scale)];
        if (team.Any(!Array.TrueForAll(weights, double.IsFinite)))
            throw new InputException($"The weights of {Source.Name} are too extreme to be given a half-life.");
        var repeated = times.Repeated.Select(old => old with { Weight = old.Weight * Decay(old.Time) * scale });
        return new(this)
        {
            Weights = Reals.Narrowest(weights),
            Times = times with { Repeated = [.. repeated] },
            Source = Source.WarnIf(far > 0, $"Found {Wording.Count(far, "cell")} of {Source.Name} with a date far "
                + $"after the rest, up to {Timeline.Format(Latest(weighted, long.MaxValue, team))}. The half-life "
                + $"counts from {Timeline.Format(now)} instead. Check those dates."),
        };
    }

    private static double CountFrom(long[] times, long start, Team team)
    {
        int count = 0;
        foreach (long time in times)
            count += time >= start ? 1 : 0;
        return team.Sum(count);
    }

    /// <summary>The latest time up to a limit, found in halves because a double cannot hold every tick.</summary>
    private static long Latest(long[] times, long limit, Team team)
    {
        long own = times.Where(time => time <= limit).Append(0).Max(), high = (long)team.Max(own >> 32);
        return (high << 32) + (long)team.Max(own >> 32 == high ? (uint)own : 0);
    }

    /// <summary>The latest time from which on there are this many.</summary>
    private static long Quantile(long[] times, double wanted, Team team)
    {
        long low = 0, high = DateTime.MaxValue.Ticks + 1;
        while (high - low > 1)
        {
            long middle = low + (high - low) / 2;
            (low, high) = CountFrom(times, middle, team) >= wanted ? (middle, high) : (low, middle);
        }
        return low;
    }

    /// <summary>The latest time that is not a far date.</summary>
    private static long Newest(long[] times, TimeSpan halfLife, Team team)
    {
        long latest = Latest(times, long.MaxValue, team);
        long reach = (long)Math.Min(FarHalfLives * halfLife.Ticks, latest);
        double all = team.Sum(times.Length), few = Math.Ceiling(MostFarShare * all) + 1;
        if (all < 10 * few || CountFrom(times, latest - reach, team) >= few)
            return latest;
        long usual = Quantile(times, few, team);
        return Latest(times, usual + Math.Max(reach, usual - Quantile(times, 5 * few, team)), team);
    }

    private Timeline RequireTimes() => Times is { Order: EventOrder.Time } times ? times : throw new InputException(
        $"The cells of {Source.Name} have no times. Set {Setting.Read(nameof(ReadOptions.TimeColumn))}, or give each "
        + "Observation a Time.");

    /// <summary>The time from which on lies the part nearest to the share. Equal times stay on one side.</summary>
    private long StartOfLatest(long[] times, double share, Team team)
    {
        double all = team.Sum(times.Length), wanted = share * all;
        long low = Quantile(times, wanted, team);
        double more = CountFrom(times, low, team), fewer = CountFrom(times, low + 1, team);
        if (more == all && fewer == 0)
            throw new InputException($"The cells of {Source.Name} all start at one time, so none is the latest.");
        return more < all && (fewer == 0 || more - wanted <= wanted - fewer) ? low : low + 1;
    }

    /// <summary>The time from which on lie a row's latest events. Its first step always lies before it.</summary>
    private long StartOfLast(int row, double share)
    {
        long[] times = [.. OccurrencesIn(row).Select(occurrence => occurrence.Time)];
        Array.Sort(times);
        return times is [] ? 0 : Math.Max(times[0] + 1, times[^Math.Max(1, (int)Math.Round(share * times.Length))]);
    }

    private (Observations Train, Observations Test) SplitAt(
        Func<int, long> cutOf, long[] earliest, Team team, string training)
    {
        var isEarly = new BitArray(Count);
        int repeats = 0;
        for (int row = 0; row < Rows.Count; row++)
        {
            long cut = cutOf(row);
            foreach (var (entry, time, _, _) in OccurrencesIn(row))
                repeats += (isEarly[entry] = earliest[entry] < cut) && time >= cut ? 1 : 0;
        }
        long later = (long)team.Sum(repeats);
        Observations train = later > 0 ? Before(cutOf) : Subset(entry => isEarly[entry]);
        var source = Source.WarnIf(later > 0, $"Left out {Wording.Count(later, "row")} of {Source.Name} that came "
            + $"after {training}.");
        return (train.WithoutUnusedIds(team),
            new(Subset(entry => !isEarly[entry]).WithoutUnusedIds(team)) { Source = source });
    }
}
