namespace GpuSaddle.Order;

/// <summary>
/// How popular each item is lately. An event's age is the share of all events that came after it. That needs no unit of
/// time, and a wrong date moves only its own event.
/// </summary>
/// <param name="Counts">Each item's events: all of them, and then as they decay under each half-life.</param>
internal sealed record Trends(float[][] Counts)
{
    /// <summary>Events that are added to both sides of a ratio, so that a few of them make no trend.</summary>
    private const double Smoothing = 3;

    public static IReadOnlyList<double> HalfLives { get; } = [1.0 / 16, 1.0 / 64, 1.0 / 256];

    /// <summary>The counts of events that have no times.</summary>
    public static Trends Timeless(int[] counts) => new([Array.ConvertAll(counts, count => (float)count)]);

    /// <param name="times">The events' times, in ascending order.</param>
    /// <param name="events">Their items.</param>
    /// <param name="items">The number of items.</param>
    public static Trends Of(ReadOnlySpan<long> times, ReadOnlySpan<int> events, int items)
    {
        var counts = new float[1 + HalfLives.Count][];
        foreach (var (index, halfLife) in HalfLives.Prepend(double.PositiveInfinity).Index())
        {
            double[] sums = new double[items];
            double weight = 1, decayed = 1, decay = Math.Pow(0.5, 1 / (halfLife * times.Length));
            for (int at = times.Length - 1; at >= 0 && weight > 1e-9; at--, decayed *= decay)
            {
                weight = at + 1 < times.Length && times[at] != times[at + 1] ? decayed : weight;
                sums[events[at]] += weight;
            }
            counts[index] = Array.ConvertAll(sums, sum => (float)sum);
        }
        return new(counts);
    }

    /// <summary>For each kind of count, each item's as a share of the greatest.</summary>
    public float[][] Popularities() => Array.ConvertAll(Counts, counts =>
    {
        float most = Math.Max(1, counts.Max());
        return Array.ConvertAll(counts, count => count / most);
    });

    /// <summary>
    /// The logarithms of what may multiply a score. First is an item's count against the mean event's; then, under each
    /// half-life, its count against what its all-time share would give.
    /// </summary>
    public float[][] LogRatios()
    {
        float[] all = Counts[0];
        double total = Math.Max(1, all.Sum(count => (double)count));
        double usual = all.Sum(count => count * Smoothed(count)) / total;
        return [Array.ConvertAll(all, count => (float)(Smoothed(count) - usual)), .. Counts.Skip(1).Select(Lift)];

        float[] Lift(float[] recent)
        {
            double share = recent.Sum(count => (double)count) / total;
            return [.. recent.Zip(all, (now, ever) => (float)(Smoothed(now) - Smoothed(share * ever)))];
        }
    }

    private static double Smoothed(double count) => Math.Log(count + Smoothing);
}
