using GpuSaddle.Data;

namespace GpuSaddle.Neighbours;

/// <summary>Observations as the neighbours see them: a positive value is a click of the entry's weight.</summary>
internal static class Clicks
{
    /// <summary>Pairs cost the square of a history's length, so only this many of its clicks are paired.</summary>
    public const int LongestPaired = 500;

    /// <summary>The most that a fit accepts, and well within single precision.</summary>
    private const double GreatestWeight = 1e30;

    public static float Weight(double value, double weight) => value > 0 ? (float)Math.Min(weight, GreatestWeight) : 0;

    /// <summary>Each row's entries, in the observations' own arrays.</summary>
    public static WeightedLists Histories(Observations data)
    {
        var weights = new float[data.Count];
        for (int entry = 0; entry < weights.Length; entry++)
            weights[entry] = Weight(data.Values[entry], data.Weights?[entry] ?? 1);
        return new(data.Pattern.RowStarts[..(data.Rows.Count + 1)], data.Pattern.ColumnIndices, weights);
    }

    /// <summary>
    /// The clicks that are paired. Of a long history these are the heaviest, and among equals a sample drawn by ids.
    /// </summary>
    public static WeightedLists Paired(Observations data)
    {
        WeightedLists histories = Histories(data);
        int[] lengths =
            [.. Enumerable.Range(0, histories.Count).Select(row => Math.Min(histories[row].Count, LongestPaired))];
        var paired = WeightedLists.WithRoom(lengths);
        for (int row = 0; row < lengths.Length; row++)
        {
            WeightedList clicks = Shortened(data, row, histories[row]);
            clicks.Indices.CopyTo(paired.Indices.AsMemory(paired.Starts[row]));
            clicks.Weights.CopyTo(paired.Weights.AsMemory(paired.Starts[row]));
            lengths[row] = clicks.Count;
        }
        return paired.Shorten(lengths);
    }

    private static WeightedList Shortened(Observations data, int row, WeightedList history)
    {
        if (history.Count <= LongestPaired && !history.Weights.Span.Contains(0))
            return history;
        ulong user = StableHash.Mix(StableHash.Of(data.Rows[row]));
        (int Index, float Weight)[] kept =
        [
            .. Enumerable.Range(0, history.Count).Select(place => history[place]).Where(click => click.Weight > 0)
                .OrderByDescending(click => click.Weight)
                .ThenBy(click => StableHash.Mix(user ^ StableHash.Of(data.Columns[click.Index])))
                .Take(LongestPaired),
        ];
        return new(Array.ConvertAll(kept, click => click.Index), Array.ConvertAll(kept, click => click.Weight));
    }
}
