using System.Runtime.CompilerServices;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Order;

/// <summary>
/// Builds the tables of which items follow which. With m an item's number of events,
/// T_jl = m_j^−0.5 · m_l^−0.2 · Σ 0.8^(gap − 1) / √(the product of the two baskets' sizes), l ≠ j, over the pairs of a
/// user's events in which l comes 1 to 10 steps after j.
/// </summary>
internal sealed class Transitions
{
    public const int MostGap = 10, Kept = 50;

    /// <summary>An event is paired with at most this many, so the cost is linear however large a basket is.</summary>
    public const int MostPartners = 32;

    private const double GapDecay = 0.8, SourcePower = 0.5, TargetPower = 0.2;

    private static readonly float[] Decays =
        [.. Enumerable.Range(0, MostGap).Select(k => (float)Math.Pow(GapDecay, k))];

    private readonly int[] _items, _counts;
    private readonly double[] _targetDiscounts;

    // All users' baskets are numbered in one run. These give each one's first event, and each item's baskets.
    private readonly int[] _firstEvents;
    private readonly bool[] _startsUser;
    private readonly WeightedLists _baskets;

    public Transitions(EventLog log, int items)
    {
        (_items, _counts) = (log.Items, log.Counts(items));
        _targetDiscounts = Array.ConvertAll(_counts, count => Walk.Discount(count, TargetPower));
        (_firstEvents, _startsUser) = (new int[_items.Length + 1], new bool[_items.Length + 1]);
        int baskets = 0;
        for (int user = 0; user < log.Users; user++)
        {
            _startsUser[baskets] = true;
            for (int at = log.Starts[user]; at < log.Starts[user + 1]; at++)
            {
                if (at == log.Starts[user] || log.Steps[at] != log.Steps[at - 1])
                    _firstEvents[baskets++] = at;
            }
        }
        (_firstEvents[baskets], _startsUser[baskets]) = (_items.Length, true);
        Array.Resize(ref _firstEvents, baskets + 1);
        _baskets = new WeightedLists(_firstEvents, _items, null).Transpose(items);
    }

    /// <summary>Each item's greatest T_jl, best first, scaled so that an event's best has a mean of 1.</summary>
    public WeightedLists Successors(int threads) => Build(direction: 1, threads);

    /// <summary>The same for the log read backwards.</summary>
    public WeightedLists Predecessors(int threads) => Build(direction: -1, threads);

    private static float WeightOf(long key) => BitConverter.Int32BitsToSingle((int)(key >> 32));

    private WeightedLists Build(int direction, int threads)
    {
        int items = _counts.Length;
        var rows = new long[items][];
        Parallel.For(
            0, items, new() { MaxDegreeOfParallelism = threads },
            () => (Sum: new SparseSum(items), Keys: new long[items]),
            (item, _, scratch) =>
            {
                AddPairs(item, direction, scratch.Sum);
                rows[item] = Best(item, scratch.Sum, scratch.Keys);
                return scratch;
            },
            _ => { });
        double best = rows.Select((row, item) => row is [] ? 0 : (double)_counts[item] * WeightOf(row[0])).Sum();
        float scale = (float)(_items.Length / best);
        var table = WeightedLists.WithRoom(Array.ConvertAll(rows, row => row.Length));
        int entry = 0;
        foreach (long[] row in rows)
        {
            foreach (long key in row)
                (table.Indices[entry], table.Weights![entry++]) = (~(int)key, scale * WeightOf(key));
        }
        return table;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void AddPairs(int item, int direction, SparseSum sum)
    {
        int[] firstEvents = _firstEvents;
        foreach (int basket in _baskets[item].Indices.Span)
        {
            float size = firstEvents[basket + 1] - firstEvents[basket];
            for (int gap = 0, room = MostPartners, other = basket; gap < MostGap && room > 0; gap++)
            {
                if (_startsUser[direction > 0 ? other + 1 : other])
                    break;
                other += direction;
                int first = firstEvents[other], length = firstEvents[other + 1] - first;
                float weight = Decays[gap] / MathF.Sqrt(size * length);
                foreach (int partner in _items.AsSpan(first, Math.Min(length, room)))
                    sum.Add(partner, weight);
                room -= length;
            }
        }
    }

    /// <summary>Positive floats order as their bits do, so one integer holds a weight and its item.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long[] Best(int item, SparseSum sum, long[] keys)
    {
        double discount = Walk.Discount(_counts[item], SourcePower);
        int count = 0;
        foreach (int other in sum.Touched)
        {
            float weight = (float)(discount * _targetDiscounts[other] * sum[other]);
            if (other != item)
                keys[count++] = ((long)BitConverter.SingleToInt32Bits(weight) << 32) | (uint)~other;
        }
        sum.Clear();
        return [.. PartialSort.Greatest(keys.AsSpan(0, count), Kept)];
    }
}
