using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle.Order;

/// <summary>The baseline that lists what is popular lately, under the half-life that best foretold the end.</summary>
internal static class RecentPopularity
{
    // A sample of this many events finds the top of the list.
    private const double MostEvents = 1e6;

    // A half-life is judged by how many of this share of the events, the latest, its top list holds.
    private const double JudgedShare = 0.08;
    private const int Top = 10;

    /// <summary>
    /// The items that had a click lately, the most popular first, in the team's first process. Null without times.
    /// </summary>
    public static int[]? Of(Observations data, Team team)
    {
        if (data.Times is not { Order: EventOrder.Time })
            return null;
        var (times, events) = Sample(data, team);
        Array.Sort(times, events);
        int judged = times is [] ? 0 : Array.IndexOf(times, times[(int)((1 - JudgedShare) * times.Length)]);
        if (judged == 0)
            return null;
        int items = data.Columns.Count;
        float[][] earlier = Trends.Of(times.AsSpan(0, judged), events.AsSpan(0, judged), items).Counts;
        int Hits(int kind) => events.Skip(judged).Count(Ranked(earlier[kind]).Take(Top).ToHashSet().Contains);
        return [.. Ranked(Trends.Of(times, events, items).Counts[Enumerable.Range(1, earlier.Length - 1).MaxBy(Hits)])];
    }

    private static IEnumerable<int> Ranked(float[] counts) =>
        Enumerable.Range(0, counts.Length).Where(item => counts[item] > 0).OrderByDescending(item => counts[item]);

    private static (long[] Times, int[] Items) Sample(Observations data, Team team)
    {
        double share = MostEvents / team.Sum(data.Count);
        List<long> times = [];
        List<int> items = [];
        foreach (int row in Enumerable.Range(0, data.Rows.Count))
        {
            if (share < 1 && StableHash.Mix(data.Rows.HashOf(row)) > share * ulong.MaxValue)
                continue;
            foreach (Occurrence click in data.OccurrencesIn(row).Where(one => one.IsClick))
            {
                times.Add(click.Time);
                items.Add(data.Pattern.ColumnIndices[click.Entry]);
            }
        }
        return (team.Gather<long>([.. times]), team.Gather<int>([.. items]));
    }
}
