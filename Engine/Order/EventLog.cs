using GpuSaddle.Data;

namespace GpuSaddle.Order;

/// <summary>Every user's <see cref="Sequence"/>, end to end.</summary>
internal sealed record EventLog(int[] Starts, int[] Items, int[] Steps)
{
    public int Users => Starts.Length - 1;

    public Sequence this[int user] =>
        new(Items.AsMemory(Starts[user]..Starts[user + 1]), Steps.AsMemory(Starts[user]..Starts[user + 1]));

    /// <summary>
    /// The clicks, and the time of each. A basket holds an item once. Its order is drawn by the ids, so that any part
    /// of it is a fair sample.
    /// </summary>
    /// <param name="data">Observations. If they have no order, each row is one basket.</param>
    /// <param name="threads">How many threads sort.</param>
    public static (EventLog Log, long[] Times) Of(Observations data, int threads)
    {
        int users = data.Rows.Count, room = data.Count + (data.Times?.Repeated.Length ?? 0);
        int[] starts = new int[users + 1], items = new int[room], steps = new int[room];
        long[] times = new long[room];
        int count = 0;
        for (int user = 0; user < users; starts[++user] = count)
        {
            foreach (Occurrence one in data.OccurrencesIn(user))
            {
                if (one.IsClick)
                    (items[count], times[count++]) = (data.Pattern.ColumnIndices[one.Entry], one.Time);
            }
        }

        uint[] hashes = [.. Enumerable.Range(0, data.Columns.Count).Select(item => (uint)data.Columns.HashOf(item))];
        Parallel.For(0, users, new() { MaxDegreeOfParallelism = threads }, user =>
        {
            Range own = starts[user]..starts[user + 1];
            Sort(times.AsSpan(own), items.AsSpan(own), steps.AsSpan(own), data.Rows.HashOf(user), hashes);
        });

        count = 0;
        for (int user = 0, next = 0; user < users; starts[++user] = count)
        {
            for (int first = next; next < starts[user + 1]; next++)
            {
                if (next == first || times[next] != times[count - 1] || items[next] != items[count - 1])
                    (items[count], steps[count], times[count++]) = (items[next], steps[next], times[next]);
            }
        }
        return (new(starts, items[..count], steps[..count]), times[..count]);
    }

    /// <summary>The log of a part of each user's events.</summary>
    public EventLog Select(Func<int, Sequence> partOf)
    {
        int[] starts = new int[Starts.Length];
        for (int user = 0; user < Users; user++)
            starts[user + 1] = starts[user] + partOf(user).Count;
        var log = new EventLog(starts, new int[starts[^1]], new int[starts[^1]]);
        for (int user = 0; user < Users; user++)
        {
            Sequence part = partOf(user);
            part.Items.CopyTo(log.Items.AsMemory(starts[user]));
            part.Steps.CopyTo(log.Steps.AsMemory(starts[user]));
        }
        return log;
    }

    /// <summary>The number of events of each item.</summary>
    public int[] Counts(int items)
    {
        int[] counts = new int[items];
        foreach (int item in Items)
            counts[item]++;
        return counts;
    }

    private static void Sort(Span<long> times, Span<int> items, Span<int> steps, ulong salt, uint[] hashes)
    {
        times.Sort(items);
        for (int first = 0, step = 0, length; first < times.Length; first += length, step++)
        {
            length = times[first..].IndexOfAnyExcept(times[first]) is >= 0 and int found ? found : times.Length - first;
            steps.Slice(first, length).Fill(step);
            if (length > 1)
                Shuffle(items.Slice(first, length), salt, hashes);
        }
    }

    private static void Shuffle(Span<int> basket, ulong salt, uint[] hashes)
    {
        ulong[] keys = new ulong[basket.Length];
        for (int place = 0; place < keys.Length; place++)
            keys[place] = (StableHash.Mix(salt ^ hashes[basket[place]]) << 32) | (uint)basket[place];
        keys.AsSpan().Sort(basket);
    }
}
