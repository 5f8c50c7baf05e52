using GpuSaddle.Data;
using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Neighbours;

/// <summary>Observations as the neighbours see them: a positive value is a click of the entry's weight.</summary>
internal static class Clicks
{
    /// <summary>Pairs cost the square of a history's length, so only this many of its clicks are paired.</summary>
    public const int LongestPaired = 500;

    /// <summary>The most that a fit accepts, and well within single precision.</summary>
    private const double GreatestWeight = 1e30;

    public static float Weight(double value, double weight) => value > 0 ? (float)Math.Min(weight, GreatestWeight) : 0;

    /// <summary>Each row's entries, in the observations' own arrays, and with no weights if all are one.</summary>
    public static WeightedLists Histories(Observations data, int threads = 1)
    {
        int[] starts = data.Pattern.RowStarts;
        starts = starts.Length == data.Rows.Count + 1 ? starts : starts[..(data.Rows.Count + 1)];
        bool isPlain = data is { Weights: null, Values.Singles: { } values }
            && Spans.AreFiniteFrom<float>(values.AsSpan(0, data.Count), least: float.Epsilon);
        float[]? weights = isPlain ? null : Weights(data, threads);
        return new(starts, data.Pattern.ColumnIndices, weights.AsSpan().ContainsAnyExcept(1) ? weights : null);
    }

    private static float[] Weights(Observations data, int threads)
    {
        float[] weights = HostMemory.LargeArray<float>(data.Count);
        Ranges.For(data.Count, threads, (first, end) =>
        {
            for (int entry = first; entry < end; entry++)
                weights[entry] = Weight(data.Values[entry], data.Weights?[entry] ?? 1);
        });
        return weights;
    }
}
