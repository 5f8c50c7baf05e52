using System.Globalization;

namespace GpuSaddle.Inputs;

/// <summary>Finds a code for "no answer", such as 0, −1 or 99, that lies at one end of the values.</summary>
internal static class Spike
{
    private const int LeastCount = 3;
    private const double LeastShare = 0.01;

    /// <summary>The value that stands apart from the scale, if there is one. Sorts the values.</summary>
    public static double? In(double[] values)
    {
        Array.Sort(values);
        List<double> levels = [];
        List<int> counts = [];
        foreach (double value in values)
        {
            if (levels.Count == 0 || levels[^1] != value)
            {
                levels.Add(value);
                counts.Add(0);
            }
            counts[^1]++;
        }
        if (levels.Count < 4 || values.Length < ColumnEvidence.EnoughRows)
            return null;
        if (StartsApart(levels, counts, values.Length))
            return levels[0];
        levels.Reverse();
        counts.Reverse();
        return StartsApart(levels, counts, values.Length) ? levels[0] : null;
    }

    /// <summary>The warning. <paramref name="where"/> ends the words "the values in".</summary>
    public static string Warning(double code, string where) => string.Create(CultureInfo.InvariantCulture,
        $"{code} stands apart from the other values in {where}. "
        + $"If it marks a missing one, give ReadOptions.Missing = [\"{code}\"].");

    private static bool StartsApart(List<double> levels, List<int> counts, int total)
    {
        if (counts[0] < Math.Max(LeastCount, LeastShare * total))
            return false;
        double end = levels[0], gap = Math.Abs(levels[1] - end), step = Math.Abs(levels[2] - levels[1]);
        double range = Math.Abs(levels[^1] - levels[1]), usualCount = (total - counts[0]) / (levels.Count - 1.0);
        bool isCode = end is 0 or -1 || Math.Abs(end) is 9 or 99 or 999 or 9999 or 99999 or 999999;
        bool afterHole = gap > 1.9 * step && gap > 0.2 * range;
        // Counts also have many zeros, but go on falling from 1 to 2, where a scale of ratings does not.
        bool towers = end <= 0 && counts[0] > 3 * counts[1] && counts[1] < 1.5 * usualCount && gap > 0.05 * range;
        return gap > 3 * range || isCode && (afterHole || towers);
    }
}
