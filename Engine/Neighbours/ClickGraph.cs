using System.Collections;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;

namespace GpuSaddle.Neighbours;

/// <summary>The paired clicks of a whole team, by user and by item, with what every walk over them needs.</summary>
internal sealed class ClickGraph : IDisposable
{
    private readonly bool _ownsHistories;

    /// <param name="data">This process's rows.</param>
    /// <param name="team">The processes, each of which gets all the clicks.</param>
    /// <param name="threads">This process's threads.</param>
    /// <param name="hidden">Entries to leave out, if any.</param>
    public ClickGraph(Observations data, Team team, int threads, BitArray? hidden = null)
    {
        (Team, Threads) = (team, threads);
        int items = data.Columns.Count;
        ItemsByHash = [.. Enumerable.Range(0, items)];
        Array.Sort(Each(items, data.Columns.HashOf), ItemsByHash);
        Places = new int[items];
        for (int place = 0; place < items; place++)
            Places[ItemsByHash[place]] = place;

        Histories = new PairedClicks(data, hidden, Places, threads).Choose().Pool(team);
        _ownsHistories = Histories.Indices != data.Pattern.ColumnIndices;
        Users = Histories.Transpose(items, threads);
        Draws = team.Pool(Each(data.Rows.Count, row => (float)(data.Rows.HashOf(row) >> 40) / (1 << 24)));
        (ItemTotals, Steps) = (Each(items, Users.Total), Each(items, CountSteps));
    }

    public Team Team { get; }

    public int Threads { get; }

    /// <summary>Each user's items.</summary>
    public WeightedLists Histories { get; }

    /// <summary>Each item's users.</summary>
    public WeightedLists Users { get; }

    /// <summary>The items in the order of their ids' hashes, which breaks ties.</summary>
    public int[] ItemsByHash { get; }

    /// <summary>Each item's place in that order.</summary>
    public int[] Places { get; }

    /// <summary>A number from 0 to 1 for each user, by its id. Those under a share are a sample.</summary>
    public float[] Draws { get; }

    /// <summary>The sum of each item's clicks.</summary>
    public double[] ItemTotals { get; }

    /// <summary>For each item, the clicks of all its users: what a walk from it costs.</summary>
    public long[] Steps { get; }

    /// <summary>value(0) to value(count − 1), on all threads.</summary>
    public T[] Each<T>(int count, Func<int, T> value)
    {
        var values = new T[count];
        Ranges.For(count, Threads, (first, end) =>
        {
            for (int index = first; index < end; index++)
                values[index] = value(index);
        });
        return values;
    }

    public void Dispose()
    {
        if (_ownsHistories)
            Histories.Release();
        Users.Release();
        HostMemory.Release(Draws);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private long CountSteps(int item)
    {
        int[] starts = Histories.Starts;
        long steps = 0;
        foreach (int user in Users[item].Indices.Span)
            steps += starts[user + 1] - starts[user];
        return steps;
    }
}
