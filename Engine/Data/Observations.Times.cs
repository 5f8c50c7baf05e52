using GpuSaddle.Data;

namespace GpuSaddle;

public sealed partial class Observations
{
    /// <summary>Null unless times were read or given.</summary>
    internal Timeline? Times { get; init; }

    /// <summary>
    /// Sets aside about <paramref name="share"/> of the cells, those that were first observed last. Training is as if
    /// the data had ended at that moment: later repeats of its cells are in neither part, and the test part's
    /// <see cref="Source"/> counts them in a warning. Each part has only the ids that occur in it.
    /// </summary>
    /// <exception cref="InputException">The cells have no times, or all have the same one.</exception>
    public (Observations Train, Observations Test) SplitByTime(double share) =>
        SplitByTime(share, _ => { }, own => own);

    /// <summary>
    /// The same cells with each weight multiplied by 2^(−age / <paramref name="halfLife"/>), and then all rescaled so
    /// that their mean stays. A repeated cell is as old as its latest occurrence.
    /// </summary>
    /// <exception cref="InputException">The cells have no times, or the half-life is not above zero.</exception>
    public Observations WithHalfLife(TimeSpan halfLife) => WithHalfLife(halfLife, own => own, own => own);

    /// <summary>Splits one process's rows at the moment that all the processes find together.</summary>
    internal (Observations Train, Observations Test) SplitByTime(
        double share, Action<int[]> sumOverShares, Func<double, double> sum)
    {
        CheckShare(share);
        long[] earliest = RequireTimes().Earliest();
        long cut = StartOfLatest(earliest, share, sum);
        Observations train = Subset(entry => earliest[entry] < cut), test = Subset(entry => earliest[entry] >= cut);
        long later = (long)sum(train.Times!.Repeated.Count(occurrence => occurrence.Time >= cut));
        var source = Source.WarnIf(later > 0, $"Left out {Wording.Count(later, "row")} of {Source.Name} that came "
            + $"after the training period, on {TimeText.Format(new(cut))} or later, but repeat one of its cells.");
        return ((later > 0 ? train.Before(cut) : train).WithoutUnusedIds(sumOverShares),
            new(test.WithoutUnusedIds(sumOverShares)) { Source = source });
    }

    /// <summary>Weighs one process's rows, on the scale that all the processes find together.</summary>
    internal Observations WithHalfLife(TimeSpan halfLife, Func<double, double> sum, Func<double, double> max)
    {
        if (halfLife <= TimeSpan.Zero)
            throw new InputException("The half-life must be longer than zero.");
        Timeline times = RequireTimes();
        var entries = Enumerable.Range(0, Count);
        // Ages count from the newest cell that has a weight, so that the weights cannot all round to zero.
        long now = (long)max(entries.Where(e => WeightOf(e) > 0).Select(e => times.Latest[e]).Append(0).Max());
        double Decay(long time) => double.Exp2(Math.Min(0, time - now) / (double)halfLife.Ticks);
        double decayed = sum(entries.Sum(entry => WeightOf(entry) * Decay(times.Latest[entry])));
        double scale = decayed > 0 ? sum(entries.Sum(WeightOf)) / decayed : 1;
        double[] weights = [.. entries.Select(entry => WeightOf(entry) * Decay(times.Latest[entry]) * scale)];
        if (max(Array.TrueForAll(weights, double.IsFinite) ? 0 : 1) > 0)
            throw new InputException($"The weights of {Source.Name} are too extreme to be given a half-life.");
        var repeated = times.Repeated.Select(old => old with { Weight = old.Weight * Decay(old.Time) * scale });
        return new(this) { Weights = Reals.Narrowest(weights), Times = times with { Repeated = [.. repeated] } };
    }

    private Timeline RequireTimes() => Times ?? throw new InputException(
        $"The cells of {Source.Name} have no times. Set ReadOptions.TimeColumn, or give each Observation a Time.");

    /// <summary>The time from which on lies the part nearest to the share. Equal times stay on one side.</summary>
    private long StartOfLatest(long[] times, double share, Func<double, double> sum)
    {
        double CountFrom(long start) => sum(times.Count(time => time >= start));
        double all = CountFrom(0), wanted = share * all;
        long low = 0, high = DateTime.MaxValue.Ticks + 1;
        while (high - low > 1)
        {
            long middle = low + (high - low) / 2;
            (low, high) = CountFrom(middle) >= wanted ? (middle, high) : (low, middle);
        }
        double more = CountFrom(low), fewer = CountFrom(high);
        if (more == all && fewer == 0)
            throw new InputException($"The cells of {Source.Name} all start at one time, so none is the latest.");
        return more < all && (fewer == 0 || more - wanted <= wanted - fewer) ? low : high;
    }

    /// <summary>Merges each cell anew from its occurrences before the cut, of which it has at least one.</summary>
    private Observations Before(long cut)
    {
        using var entries = new EntryWriter(Source.Name, weighted: Weights is not null, timed: true);
        var repeated = Times!.Repeated.ToLookup(occurrence => occurrence.Entry);
        for (int row = 0; row < Rows.Count; row++)
        {
            for (int entry = Pattern.RowStarts[row]; entry < Pattern.RowStarts[row + 1]; entry++)
            {
                var only = new Occurrence(entry, Times.Latest[entry], Values[entry], WeightOf(entry));
                foreach (var (_, time, value, weight) in repeated[entry].DefaultIfEmpty(only).Where(o => o.Time < cut))
                    entries.Add(row, Pattern.ColumnIndices[entry], value, weight, time);
            }
        }
        var options = new ReadOptions { Duplicates = Times.Policy };
        return new(ObservationBuilder.Build(entries.Finish(), Rows, Columns, Source, options, HasValues))
        {
            Source = Source,
        };
    }
}
