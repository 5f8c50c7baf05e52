using System.Globalization;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Finds codes for "no answer", such as 0, 99, or −8 and −9, that lie at the ends of the values.</summary>
internal static class Spike
{
    private const int LeastCount = 3, LeastLevels = 3, MostCodes = 5;
    private const double LeastShare = 0.01;

    /// <summary>The values that stand apart from the scale, in ascending order.</summary>
    public static double[] In(double[] values)
    {
        if (values.Length < ColumnEvidence.EnoughRows)
            return [];
        (double Value, int Count)[] levels =
            [.. values.CountBy(value => value).Select(level => (level.Key, level.Value)).Order()];
        int high = Apart([.. levels.Reverse()]), low = Apart(levels.AsSpan(..^high));
        high = high > 0 || low == 0 ? high : Apart([.. levels.Skip(low).Reverse()]);
        return [.. levels[..low].Concat(levels[^high..]).Select(level => level.Value)];
    }

    /// <summary>The warning. <paramref name="where"/> ends the words "the values in".</summary>
    public static string Warning(double[] codes, string where, string[]? advice = null)
    {
        string[] texts = Array.ConvertAll(codes, code => code.ToString(CultureInfo.InvariantCulture));
        return $"{string.Join(" and ", texts)} {(codes.Length == 1 ? "stands" : "stand")} apart from the other values "
            + $"in {where}. If {(codes.Length == 1 ? "it marks a missing one" : "they mark missing ones")}, give "
            + $"{Settings.Missing(advice ?? texts)}.";
    }

    /// <summary>How many of the first levels are codes.</summary>
    private static int Apart(ReadOnlySpan<(double Value, int Count)> levels)
    {
        int total = 0, codes = 0;
        foreach (var level in levels)
            total += level.Count;
        bool areCodes = true;
        for (int k = 1, count = 0; k <= Math.Min(MostCodes, levels.Length - LeastLevels) && areCodes; k++)
        {
            var (end, next) = (levels[k - 1].Value, levels[k]);
            double gap = Math.Abs(next.Value - end), step = Math.Abs(levels[k + 1].Value - next.Value);
            double range = Math.Abs(levels[^1].Value - next.Value);
            count += levels[k - 1].Count;
            areCodes = IsSurveyCode(end);
            bool isCode = k == 1 ? end is 0 or -1 || Math.Abs(end) is 9 or 99 or 999 or 9999 or 99999 or 999999
                : areCodes && Math.Min(next.Value, levels[^1].Value) >= 0;
            bool afterHole = gap > 1.9 * step && gap > 0.2 * range;
            // Counts also have many zeros, but go on falling from 1 to 2, where a scale of ratings does not.
            bool towers = k == 1 && end <= 0 && count > 3 * next.Count && gap > 0.05 * range
                && next.Count < 1.5 * (total - count) / (levels.Length - 1.0);
            bool isFar = gap > 3 * range && (k == 1 || areCodes);
            if (count >= Math.Max(LeastCount, LeastShare * total) && (isFar || isCode && (afterHole || towers)))
                codes = k;
        }
        return codes;
    }

    /// <summary>Surveys tell "refused" from "not asked" by codes such as −1 to −9, 7 to 9, 77, 88, 98 or 997.</summary>
    private static bool IsSurveyCode(double value) => value is >= -9 and <= -1 && double.IsInteger(value)
        || Math.Abs(value).ToString(CultureInfo.InvariantCulture) is [.., >= '6' and <= '9'] digits
            && (digits[..^1].All(digit => digit == '9') || digits.Distinct().Count() == 1);
}
