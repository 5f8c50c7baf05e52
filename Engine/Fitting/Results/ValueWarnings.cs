using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Says when the values do not suit the squared loss, and what would.</summary>
internal static class ValueWarnings
{
    // The bulk is what is left after clipping, this many times, at this many deviations from its mean.
    private const int Clippings = 4;
    private const double Clip = 5;

    // An outlier lies this many of the bulk's deviations from its mean. Products of normal factors stay within it.
    private const double Outlying = 20;

    // Counts have a tail: the bulk's deviation is this share of its mean, and the greatest this many times the mean.
    private const double CountSpread = 0.75, CountTail = 20;

    public static string? For(EncodedCells cells, FitOptions options, Team team)
    {
        var (least, greatest) = cells.Range;
        if (options.Loss != Loss.Squared || options.IsNoiseFree || cells.TeamEntries < 2)
            return null;
        if (least == greatest)
        {
            return FormattableString.Invariant($"Every value is {least}, so every prediction will be too. ")
                + $"For clicks or purchases, use {Named(Loss.Implicit)}.";
        }

        double farthest = greatest - cells.Mean > cells.Mean - least ? greatest : least;
        if (Math.Abs(farthest - cells.Mean) <= Clip * cells.Deviation || (least, greatest) == (0, 1))
            return null;
        var (mean, deviation) = (cells.Mean, cells.Deviation);
        for (int round = 0; round < Clippings && deviation > 0; round++)
            (mean, deviation, _, _) = Measure(cells.Data, mean, Clip * deviation, team);
        var (_, _, inliers, fractions) = Measure(cells.Data, mean, Outlying * deviation, team);
        if (least >= 0 && fractions == 0 && deviation >= CountSpread * mean && greatest >= CountTail * mean)
        {
            return FormattableString.Invariant($"The values look like counts: most are near {mean:G3}, ")
                + FormattableString.Invariant($"and a long tail reaches {greatest}. ")
                + $"Those few values dominate the squared loss. Use {Named(Loss.Implicit)} for lists, "
                + $"or {Named(Loss.Poisson)} to predict the counts.";
        }

        long outliers = cells.TeamEntries - inliers;
        return outliers == 0 || deviation == 0 ? null
            : $"{Wording.Count(outliers, "value")} {(outliers == 1 ? "lies" : "lie")} far from the rest, "
            + $"as far as {farthest} where most are within "
            + FormattableString.Invariant($"{2 * deviation:G2} of {mean:G3}. ")
            + "They may spoil the fit. Correct them, name a code for gaps with "
            + $"{Setting.Read(nameof(ReadOptions.Missing))}, or use {Named(Loss.Huber)}.";
    }

    private static Setting Named(Loss loss) => Setting.Fit(nameof(FitOptions.Loss), loss);

    /// <summary>Describes the values within reach of the centre.</summary>
    private static (double Mean, double Deviation, long Count, long Fractions) Measure(
        Observations data, double centre, double reach, Team team)
    {
        int[] cuts = Ranges.Cuts(data.Count);
        double[][] parts = new double[cuts.Length - 1][];
        Parallel.For(0, parts.Length, new() { MaxDegreeOfParallelism = data.Threads }, part =>
        {
            double count = 0, sum = 0, squares = 0, fractions = 0;
            for (int entry = cuts[part]; entry < cuts[part + 1]; entry++)
            {
                double value = data.Values[entry], distance = value - centre;
                if (Math.Abs(distance) > reach)
                    continue;
                (count, sum, squares) = (count + 1, sum + distance, squares + (distance * distance));
                fractions += double.IsInteger(value) ? 0 : 1;
            }
            parts[part] = [count, sum, squares, fractions];
        });

        Span<double> sums = [.. Enumerable.Range(0, 4).Select(k => parts.Sum(part => part[k]))];
        team.Sum(sums);
        double shift = sums[1] / sums[0], variance = (sums[2] / sums[0]) - (shift * shift);
        return (centre + shift, variance > 0 ? Math.Sqrt(variance) : 0, (long)sums[0], (long)sums[3]);
    }
}
