using System.Collections;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;

namespace GpuSaddle.Neighbours;

/// <summary>
/// Chooses the clicks that are paired. Of a long history these are the heaviest, and among equals a sample drawn by
/// the ids.
/// </summary>
/// <param name="data">The observations.</param>
/// <param name="hidden">Entries to leave out, if any.</param>
/// <param name="places">A distinct number for each item, which depends only on the ids.</param>
/// <param name="threads">The threads.</param>
internal sealed class PairedClicks(Observations data, BitArray? hidden, int[] places, int threads)
{
    private readonly WeightedLists _all = Clicks.Histories(data, threads);

    /// <summary>They are in the observations' own arrays if none is left out.</summary>
    public WeightedLists Choose()
    {
        int[] lengths = new int[_all.Count];
        Ranges.For(_all.Count, threads, (first, end) =>
        {
            for (int row = first; row < end; row++)
                lengths[row] = Math.Min(CountClicks(row), Clicks.LongestPaired);
        });
        if (lengths.Sum() == _all.Entries)
            return _all;

        var paired = WeightedLists.WithRoom(lengths, hasWeights: _all.Weights is not null);
        Ranges.For(_all.Count, threads, (first, end) =>
        {
            for (int row = first; row < end; row++)
                Copy(row, paired);
        });
        return paired;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsClick(int entry) => (_all.Weights?[entry] ?? 1) > 0 && hidden?[entry] != true;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int CountClicks(int row)
    {
        int count = 0;
        for (int entry = _all.Starts[row]; entry < _all.Starts[row + 1]; entry++)
            count += IsClick(entry) ? 1 : 0;
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Copy(int row, WeightedLists target)
    {
        int first = _all.Starts[row], end = _all.Starts[row + 1], next = target.Starts[row];
        long[]? keys = end - first > Clicks.LongestPaired ? Keys(row, first, end) : null;
        long least = keys is null ? 0 : PartialSort.Select([.. keys], Clicks.LongestPaired);
        for (int entry = first; entry < end; entry++)
        {
            if (!IsClick(entry) || keys?[entry - first] < least)
                continue;
            target.Weights?[next] = _all.Weights![entry];
            target.Indices[next++] = _all.Indices[entry];
        }
    }

    /// <summary>Each entry's weight, above its item's place in an order that differs from user to user.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long[] Keys(int row, int first, int end)
    {
        ulong user = StableHash.Mix(data.Rows.HashOf(row));
        long[] keys = new long[end - first];
        for (int entry = first; entry < end; entry++)
        {
            // Multiplying by an odd number permutes the 32-bit integers, so the keys stay distinct.
            uint draw = ((uint)places[_all.Indices[entry]] + (uint)(user >> 32)) * ((uint)user | 1);
            keys[entry - first] = PartialSort.Key(IsClick(entry) ? _all.Weights?[entry] ?? 1 : 0, draw);
        }
        return keys;
    }
}
