namespace GpuSaddle.Features;

/// <summary>
/// A basis for any smooth effect of a number. Each function is 1 at its knot and falls to 0 at the next on either side.
/// The knots are quantiles, and the outer functions stay at 1 beyond them, so skew and outliers do no harm.
/// </summary>
internal static class HatFunctions
{
    private const int MostKnots = 8;

    /// <summary>The share of the numbers that lies beyond each outer knot.</summary>
    private const double Tail = 0.02;

    /// <summary>Ascending knots, each of whose functions at least <paramref name="leastIds"/> numbers reach.</summary>
    public static double[] Knots(IEnumerable<double> numbers, int leastIds)
    {
        double[] all = [.. numbers];
        Array.Sort(all);
        int wanted = Math.Clamp((int)Math.Sqrt(all.Length), 2, MostKnots);
        var knots = new SortedSet<double>();
        // Where many numbers are equal, as zeros often are, quantiles coincide. The other numbers get the spare knots.
        for (double[] rest = all; rest.Length > 0 && knots.Count < wanted;)
        {
            knots.UnionWith(Quantiles(rest, wanted - knots.Count));
            rest = Array.FindAll(rest, x => !knots.Contains(x));
        }
        double[] found = [.. knots];
        int[] reached = new int[found.Length];
        foreach (var (knot, share) in all.Select(x => At(found, x)))
        {
            reached[knot]++;
            if (share > 0)
                reached[knot + 1]++;
        }
        return [.. found.Where((_, knot) => reached[knot] >= leastIds)];
    }

    /// <summary>At x, function Knot is 1 − Share and the next is Share. All others are 0.</summary>
    public static (int Knot, double Share) At(double[] knots, double x)
    {
        int at = Array.BinarySearch(knots, x), below = ~at - 1;
        if (at >= 0 || below < 0 || below == knots.Length - 1)
            return (at >= 0 ? at : Math.Max(below, 0), 0);
        // Halves cannot overflow when they are subtracted.
        double share = (x / 2 - knots[below] / 2) / (knots[below + 1] / 2 - knots[below] / 2);
        return (below, double.IsNaN(share) ? 0 : share);
    }

    private static IEnumerable<double> Quantiles(double[] sorted, int count) => Enumerable.Range(0, count)
        .Select(k => count == 1 ? 0.5 : Tail + (1 - 2 * Tail) * k / (count - 1))
        .Select(level => sorted[(int)Math.Round(level * (sorted.Length - 1))]);
}
