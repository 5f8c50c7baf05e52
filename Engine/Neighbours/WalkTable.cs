using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Objectives;

namespace GpuSaddle.Neighbours;

/// <summary>
/// Builds the table of a <see cref="Walk"/>: each item's neighbours, best first. It does not depend on the threads, the
/// processes or the order of the data. It takes at most <see cref="Clicks.LongestPaired"/> steps for each click.
/// </summary>
internal sealed class WalkTable
{
    private readonly Walk _walk;
    private readonly WeightedLists _histories, _users;
    private readonly double[] _itemTotals, _userDiscounts, _targetDiscounts;
    private readonly int[] _itemsByHash, _placesByHash;

    private WalkTable(Walk walk, WeightedLists histories, IdMap items)
    {
        (_walk, _histories, _users) = (walk, histories, histories.Transpose(items.Count));
        _itemTotals = _users.Totals();
        _userDiscounts = Array.ConvertAll(histories.Totals(), total => Walk.Discount(total, walk.UserPower));
        _targetDiscounts = Array.ConvertAll(_itemTotals, total => Walk.Discount(total, walk.TargetPower));
        _itemsByHash = [.. Enumerable.Range(0, items.Count)];
        Array.Sort([.. items.Ids.Select(id => StableHash.Of(id))], _itemsByHash);
        _placesByHash = new int[items.Count];
        foreach (var (place, item) in _itemsByHash.Index())
            _placesByHash[item] = place;
    }

    /// <summary>The whole table in every process, or null in all of them if any was told to stop.</summary>
    /// <param name="walk">Which table.</param>
    /// <param name="data">This process's rows.</param>
    /// <param name="team">The processes, which pool their clicks and divide the items.</param>
    /// <param name="threads">This process's threads.</param>
    /// <param name="mustStop">Asked before each item, from any thread.</param>
    public static ItemNeighbours? Build(Walk walk, Observations data, Team team, int threads, Func<bool> mustStop)
    {
        var table = new WalkTable(walk, Clicks.Paired(data).Pool(team), data.Columns);
        int items = data.Columns.Count, first = FirstOf(team.Index);
        int[] lengths = [.. Enumerable.Range(first, FirstOf(team.Index + 1) - first).Select(table.MostNeighbours)];
        var lists = WeightedLists.WithRoom(lengths);
        ParallelLoopResult loop = Parallel.For(
            0, lists.Count, new() { MaxDegreeOfParallelism = threads }, () => new Scratch(new(items), new long[items]),
            (list, state, scratch) =>
            {
                if (mustStop())
                    state.Stop();
                else
                    lengths[list] = table.Write(table.Best(first + list, scratch), lists, lists.Starts[list]);
                return scratch;
            },
            _ => { });
        bool wasStopped = team.Any(!loop.IsCompleted);
        return wasStopped ? null : new(walk, lists.Shorten(lengths).Pool(team), table._itemTotals);

        int FirstOf(int process) => (int)((long)items * process / team.Size);
    }

    private int MostNeighbours(int item)
    {
        long others = 0;
        foreach (int user in _users[item].Indices.Span)
            others += _histories[user].Count - 1;
        return (int)Math.Min(others, Math.Min(_walk.Neighbours, _users.Count));
    }

    /// <summary>The keys of an item's neighbours, best first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<long> Best(int item, Scratch scratch)
    {
        var (visits, keys) = scratch;
        WeightedList users = _users[item];
        for (int place = 0; place < users.Count; place++)
        {
            var (user, weight) = users[place];
            visits.Add(_histories[user], (float)(weight * _userDiscounts[user]));
        }

        // Positive floats order as their bits do, so one integer holds a weight and what breaks its ties.
        double discount = Walk.Discount(_itemTotals[item], _walk.SourcePower);
        int count = 0;
        foreach (int other in visits.Touched)
        {
            float weight = (float)(discount * _targetDiscounts[other] * visits[other]);
            if (other != item && weight > 0)
                keys[count++] = ((long)BitConverter.SingleToInt32Bits(weight) << 32) + _placesByHash[other];
        }
        visits.Clear();
        return PartialSort.Greatest(keys.AsSpan(0, count), _walk.Neighbours);
    }

    /// <summary>Unpacks keys into the table, and returns their number.</summary>
    private int Write(Span<long> keys, WeightedLists table, int start)
    {
        for (int place = 0; place < keys.Length; place++)
        {
            table.Indices[start + place] = _itemsByHash[(int)keys[place]];
            table.Weights![start + place] = BitConverter.Int32BitsToSingle((int)(keys[place] >> 32));
        }
        return keys.Length;
    }

    private sealed record Scratch(SparseSum Visits, long[] Keys);
}
