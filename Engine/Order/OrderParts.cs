using GpuSaddle.Neighbours;

namespace GpuSaddle.Order;

/// <summary>What a model of clicks holds of the order of their events.</summary>
/// <param name="Order">What gave the order.</param>
/// <param name="Log">Each user's latest events.</param>
/// <param name="Successors">The items that follow each item: see <see cref="Transitions"/>.</param>
/// <param name="Predecessors">Those that come before it.</param>
/// <param name="Trends">How popular each item is.</param>
internal sealed record OrderParts(
    EventOrder Order, EventLog Log, WeightedLists Successors, WeightedLists Predecessors, Trends Trends)
{
    /// <summary>The weights for lists that leave seen items out, and for predictions.</summary>
    public OrderWeights Unseen { get; init; } = OrderWeights.Usual(withSeen: false);

    /// <summary>The weights for lists that may hold seen items.</summary>
    public OrderWeights WithSeen { get; init; } = OrderWeights.Usual(withSeen: true);

    /// <summary>The number of training entries that the weights were chosen for; zero for the usual ones.</summary>
    public long ChosenFor { get; init; }

    public bool HasWeightsForSeen => !WithSeen.Values.AsSpan().SequenceEqual(Unseen.Values);

    /// <summary>The tables of a log, with the usual weights.</summary>
    /// <param name="log">The events.</param>
    /// <param name="times">Their times; null if only their order is known.</param>
    /// <param name="items">The number of items.</param>
    /// <param name="threads">How many threads build the tables.</param>
    public static OrderParts Of(EventLog log, long[]? times, int items, int threads)
    {
        var transitions = new Transitions(log, items);
        return new(
            times is null ? EventOrder.Rows : EventOrder.Time,
            log.Select(user => log[user].Latest(Sequence.MostEvents)),
            transitions.Successors(threads), transitions.Predecessors(threads),
            times is null ? Trends.Timeless(log.Counts(items)) : TrendsOf([.. times], [.. log.Items], items));
    }

    /// <summary>The same with room for this many users and items. The new ones have no events.</summary>
    public OrderParts Grown(int users, int items) => this with
    {
        Log = Log with { Starts = Padded(Log.Starts, users + 1, Log.Items.Length) },
        Successors = Successors with { Starts = Padded(Successors.Starts, items + 1, Successors.Entries) },
        Predecessors = Predecessors with { Starts = Padded(Predecessors.Starts, items + 1, Predecessors.Entries) },
        Trends = new(Array.ConvertAll(Trends.Counts, counts => Padded(counts, items, 0))),
    };

    private static T[] Padded<T>(T[] old, int length, T filler) =>
        old.Length == length ? old : [.. old, .. Enumerable.Repeat(filler, length - old.Length)];

    private static Trends TrendsOf(long[] times, int[] events, int items)
    {
        Array.Sort(times, events);
        return Trends.Of(times, events, items);
    }
}
