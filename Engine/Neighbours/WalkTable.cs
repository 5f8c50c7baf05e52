using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Neighbours;

/// <summary>
/// Builds the table of a <see cref="Walk"/>: each item's neighbours, best first. It does not depend on the threads, the
/// processes or the order of the data. It takes at most <see cref="Clicks.LongestPaired"/> steps for each click.
/// </summary>
internal sealed class WalkTable
{
    // A thread takes this many items at a time, and fetches the first items of the next users ahead.
    private const int ItemsAtOnce = 16, UsersAhead = 8, ItemsAhead = 32;

    // An item's candidates are thinned to its neighbours before they are this many times as numerous.
    private const int MostCandidates = 6;

    private readonly Walk _walk;
    private readonly ClickGraph _graph;
    private readonly int[] _allItems;
    private readonly float[] _userDiscounts;
    private readonly (float Discount, int Place)[] _targets;

    private WalkTable(Walk walk, ClickGraph graph)
    {
        (_walk, _graph, _allItems) = (walk, graph, [.. Enumerable.Range(0, graph.Users.Count)]);
        WeightedLists histories = graph.Histories;
        _userDiscounts = graph.Each(histories.Count, user => Discount(histories.Total(user), walk.UserPower));
        _targets = graph.Each(
            graph.Users.Count, item => (Discount(graph.ItemTotals[item], walk.TargetPower), graph.Places[item]));
    }

    /// <summary>The whole table, in every process. They divide the items.</summary>
    /// <param name="walk">Which table.</param>
    /// <param name="graph">The clicks.</param>
    /// <param name="mostSteps">
    /// About the most steps for an item, which then goes through a sample of its users; zero leaves its list empty.
    /// Any thread may ask. Null sets no limit.
    /// </param>
    public static ItemNeighbours Build(Walk walk, ClickGraph graph, Func<int, double>? mostSteps = null)
    {
        mostSteps ??= _ => double.PositiveInfinity;
        var (table, team, items) = (new WalkTable(walk, graph), graph.Team, graph.Users.Count);
        int first = (int)((long)items * team.Index / team.Size), end = (int)(items * (team.Index + 1L) / team.Size);
        int[] lengths = graph.Each(end - first, list => mostSteps(first + list) > 0 ? table.Room(first + list) : 0);
        var lists = WeightedLists.WithRoom(lengths);

        int taken = 0, threads = Math.Min(graph.Threads, Environment.ProcessorCount);
        Parallel.For(0, threads, new() { MaxDegreeOfParallelism = threads }, _ =>
        {
            var scratch = new Scratch(new double[items], new int[items], new long[MostCandidates * walk.Neighbours]);
            for (int start; (start = Interlocked.Add(ref taken, ItemsAtOnce) - ItemsAtOnce) < lists.Count;)
            {
                for (int list = start; list < Math.Min(start + ItemsAtOnce, lists.Count); list++)
                {
                    int item = first + list;
                    if (lengths[list] > 0)
                        lengths[list] = table.Write(table.Best(item, mostSteps(item), scratch), lists, list);
                }
            }
            HostMemory.Release(scratch.Totals);
        });
        HostMemory.Release(table._userDiscounts);
        return new(walk, lists.Shorten(lengths).Pool(team), graph.ItemTotals);
    }

    /// <summary>The table of some observations, with no limit on its steps.</summary>
    public static ItemNeighbours Build(Walk walk, Observations data, Team team, int threads)
    {
        using var graph = new ClickGraph(data, team, threads);
        return Build(walk, graph);
    }

    private static float Discount(double clicks, double power) =>
        (float)Math.Min(Walk.Discount(clicks, power), float.MaxValue);

    /// <summary>The most neighbours that an item can have.</summary>
    private int Room(int item) =>
        (int)Math.Min(_graph.Steps[item] - _graph.Users[item].Count, Math.Min(_walk.Neighbours, _targets.Length));

    /// <summary>The keys of an item's neighbours, best first.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Span<long> Best(int item, double mostSteps, Scratch scratch)
    {
        var (totals, _, keys) = scratch;
        double share = Math.Min(1, mostSteps / _graph.Steps[item]);
        ReadOnlySpan<int> visited = Visit(item, share, scratch);
        totals[item] = 0;

        double discount = Walk.Discount(_graph.ItemTotals[item], _walk.SourcePower) / share;
        var (count, floor) = (0, PartialSort.Key(0, uint.MaxValue));
        while (!visited.IsEmpty)
        {
            int taken = Math.Min(visited.Length, keys.Length - count);
            count += Collect(visited[..taken], totals, discount, floor, keys.AsSpan(count));
            visited = visited[taken..];
            if (2 * count > keys.Length && !visited.IsEmpty)
                floor = PartialSort.Select(keys.AsSpan(0, count), count = _walk.Neighbours);
        }
        return PartialSort.Greatest(keys.AsSpan(0, count), _walk.Neighbours);
    }

    /// <summary>Clears some items' totals, writes their keys that lie above the floor, and counts those.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private int Collect(ReadOnlySpan<int> items, double[] totals, double discount, long floor, Span<long> keys)
    {
        var (targets, count) = (_targets, 0);
        foreach (int item in items)
        {
            var (targetDiscount, place) = targets[item];
            long key = keys[count] = PartialSort.Key((float)(discount * targetDiscount * totals[item]), (uint)place);
            totals[item] = 0;
            count += (int)((floor - key) >>> 63);
        }
        return count;
    }

    /// <summary>
    /// Adds up the histories of a share of an item's users, and returns the items that may now have a total. The terms
    /// are single and the totals double, so terms within a millionfold of each other add up exactly, in any order.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ReadOnlySpan<int> Visit(int item, double share, Scratch scratch)
    {
        var (starts, indices, weights) = _graph.Histories;
        ReadOnlySpan<int> users = _graph.Users[item].Indices.Span;
        ReadOnlySpan<float> clicks = _graph.Users[item].Weights.Span;
        bool visitsMost = _graph.Steps[item] >= _targets.Length;
        int count = 0;
        for (int place = 0; place < users.Length; place++)
        {
            if (place % UsersAhead == 0 && share == 1)
                Prefetch(users[place..], isFirst: place == 0);
            int user = users[place];
            if (share < 1 && _graph.Draws[user] >= share)
                continue;
            float scale = clicks.IsEmpty ? _userDiscounts[user] : clicks[place] * _userDiscounts[user];
            int first = starts[user], length = starts[user + 1] - first;
            ReadOnlySpan<int> history = indices.AsSpan(first, length);
            if (!visitsMost)
                count += ListNew(history, scratch.Totals, scratch.Visited.AsSpan(count));
            Add(scratch.Totals, history, weights is null ? [] : weights.AsSpan(first, length), scale);
        }
        return visitsMost ? _allItems : scratch.Visited.AsSpan(0, count);
    }

    /// <summary>Fetches where a later group of users' histories start, and the next group's histories.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Prefetch(ReadOnlySpan<int> users, bool isFirst)
    {
        var (starts, indices, _) = _graph.Histories;
        int next = Math.Min(UsersAhead, users.Length), later = Math.Min(2 * UsersAhead, users.Length);
        ReadOnlySpan<int> far = users[(isFirst ? 0 : later)..Math.Min(3 * UsersAhead, users.Length)];
        Spans.Prefetch<int>(starts, far);
        Spans.Prefetch<float>(_userDiscounts, far);
        foreach (int user in users[(isFirst ? 0 : next)..later])
            Spans.Prefetch<int>(indices.AsSpan(starts[user], Math.Min(ItemsAhead, starts[user + 1] - starts[user])));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static int ListNew(ReadOnlySpan<int> items, double[] totals, Span<int> list)
    {
        int count = 0;
        foreach (int item in items)
        {
            list[count] = item;
            // No branch could predict whether a total is still zero.
            count += (int)((BitConverter.DoubleToInt64Bits(totals[item]) - 1) >>> 63);
        }
        return count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void Add(double[] totals, ReadOnlySpan<int> items, ReadOnlySpan<float> weights, float scale)
    {
        if (weights.IsEmpty)
        {
            double term = scale;
            foreach (int item in items)
                totals[item] += term;
            return;
        }
        for (int place = 0; place < items.Length; place++)
            totals[items[place]] += scale * weights[place];
    }

    /// <summary>Unpacks keys into the table, and returns their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Write(Span<long> keys, WeightedLists table, int list)
    {
        Span<int> indices = table.Indices.AsSpan(table.Starts[list], keys.Length), items = _graph.ItemsByHash;
        Span<float> weights = table.Weights.AsSpan(table.Starts[list], keys.Length);
        for (int place = 0; place < keys.Length; place++)
        {
            indices[place] = items[(int)keys[place]];
            weights[place] = BitConverter.Int32BitsToSingle((int)(keys[place] >> 32));
        }
        return keys.Length;
    }

    /// <summary>One thread's sums for all items, which it leaves at zero, and room for its lists.</summary>
    private sealed record Scratch(double[] Totals, int[] Visited, long[] Keys);
}
