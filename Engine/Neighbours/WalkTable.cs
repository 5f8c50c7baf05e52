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
    private readonly double[] _userDiscounts, _targetDiscounts;
    private readonly int[] _itemsByHash, _placesByHash;

    private WalkTable(Walk walk, WeightedLists histories, IdMap items)
    {
        (_walk, _histories, _users) = (walk, histories, histories.Transpose(items.Count));
        _userDiscounts = Discounts(histories, walk.UserPower);
        _targetDiscounts = Discounts(_users, walk.TargetPower);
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
    public static WeightedLists? Build(Walk walk, Observations data, Team team, int threads, Func<bool> mustStop)
    {
        var table = new WalkTable(walk, Clicks.Paired(data).Pool(team), data.Columns);
        int items = data.Columns.Count, first = FirstOf(team.Index);
        var lists = new WeightedList[FirstOf(team.Index + 1) - first];
        ParallelLoopResult loop = Parallel.For(
            0, lists.Length, new() { MaxDegreeOfParallelism = threads }, () => new Scratch(new(items), new long[items]),
            (list, state, scratch) =>
            {
                if (mustStop())
                    state.Stop();
                else
                    lists[list] = table.NeighboursOf(first + list, scratch);
                return scratch;
            },
            _ => { });
        return team.Max(loop.IsCompleted ? 0 : 1) > 0 ? null : WeightedLists.Of(lists).Pool(team);

        int FirstOf(int process) => (int)((long)items * process / team.Size);
    }

    private static double[] Discounts(WeightedLists lists, double power) =>
        [.. Enumerable.Range(0, lists.Count).Select(list => Walk.Discount(lists.Total(list), power))];

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private WeightedList NeighboursOf(int item, Scratch scratch)
    {
        var (visits, keys) = scratch;
        WeightedList users = _users[item];
        for (int place = 0; place < users.Count; place++)
        {
            var (user, weight) = users[place];
            visits.Add(_histories[user], (float)(weight * _userDiscounts[user]));
        }

        // Positive floats order as their bits do, so one integer holds a weight and what breaks its ties.
        double discount = Walk.Discount(_users.Total(item), _walk.SourcePower);
        int count = 0;
        foreach (int other in visits.Touched)
        {
            float weight = (float)(discount * _targetDiscounts[other] * visits[other]);
            if (other != item && weight > 0)
                keys[count++] = ((long)BitConverter.SingleToInt32Bits(weight) << 32) + _placesByHash[other];
        }
        visits.Clear();

        Span<long> best = Selection.Greatest(keys.AsSpan(0, count), _walk.Neighbours);
        var (indices, weights) = (new int[best.Length], new float[best.Length]);
        for (int place = 0; place < best.Length; place++)
        {
            indices[place] = _itemsByHash[(int)best[place]];
            weights[place] = BitConverter.Int32BitsToSingle((int)(best[place] >> 32));
        }
        return new(indices, weights);
    }

    private sealed record Scratch(SparseSum Visits, long[] Keys);
}
