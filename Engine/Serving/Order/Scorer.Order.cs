using GpuSaddle.Kernels;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

// In a model that uses order, a user's query holds only their own factors and their events. It is weighed when it is
// scored, since the weights depend on whether the list may hold seen items.
internal sealed partial class Scorer
{
    private OrderSignals? _orderSignals;
    private OrderedLists? _unseen, _withSeen;

    /// <summary>The signals of a model that uses order.</summary>
    public OrderSignals OrderSignals => LazyInitializer.EnsureInitialized(ref _orderSignals, () => new(Parts, Columns));

    /// <summary>A user's query as it makes predictions, and the items that it then scores.</summary>
    public (Query Query, FactorTable Items) ForPredictions(Query user) =>
        Ordered(includeSeen: false) is { } lists ? (lists.Weigh(user), lists.Ranker.Candidates) : (user, Columns);

    /// <summary>The query for a new user with these events, of which there is at least one.</summary>
    public Query QueryOf(Sequence events)
    {
        KeyValuePair<int, int>[] counts = [.. events.Items.ToArray().CountBy(item => item).OrderBy(item => item.Key)];
        var history = new History(
            Array.ConvertAll(counts, item => item.Key), Array.ConvertAll(counts, item => ((double)item.Value, 1.0)));
        return QueryOf(FoldIn(Side.Rows).Solve("", history) with { Events = events }, Side.Rows);
    }

    /// <summary>Gives a new user their events, the latest last, after any that they had in training.</summary>
    public Newcomer WithEvents(Newcomer user, IEnumerable<(string Item, double Value)> events, bool extends) =>
        Parts.Order is null ? user : WithEvents(user, extends, Sequence.Of(
            [.. events.Where(one => one.Value > 0).Select(one => Columns.Find(one.Item)).Where(item => item >= 0)]));

    /// <summary>The same for new users who are the rows of these observations, in order, and perhaps others.</summary>
    public IEnumerable<Newcomer> WithEvents(IEnumerable<Newcomer> users, Observations? data, bool extends)
    {
        if (Parts.Order is not { } order || data is null)
            return users;
        EventLog log = EventLog.Of(data, Environment.ProcessorCount).Log;
        int[] items = [.. data.ColumnIds.Select(Columns.Find)];
        string[] notes = data.Times is not null ? [] :
        [
            $"The cells of {data.Source.Name} have no order, so each user's are taken as one basket. Read them with "
            + $"{Setting.Read(nameof(ReadOptions.Order), order.Order)}, or make them with Observations.FromEvents.",
        ];
        return users.Select((user, row) => row >= log.Users ? user
            : WithEvents(user with { Warnings = [.. user.Warnings, .. notes] }, extends, log[row].Renumbered(items)));
    }

    private Newcomer WithEvents(Newcomer user, bool extends, Sequence events) => user with
    {
        Events = extends && Rows.Find(user.Id) is >= 0 and int row ? Parts.Order!.Log[row].Then(events) : events,
    };

    private OrderedLists? Ordered(bool includeSeen) => Parts.Order switch
    {
        null => null,
        var order when includeSeen && order.HasWeightsForSeen => _withSeen ?? Lists(ref _withSeen, order.WithSeen),
        var order => _unseen ?? Lists(ref _unseen, order.Unseen),
    };

    private OrderedLists Lists(ref OrderedLists? lists, OrderWeights weights) =>
        LazyInitializer.EnsureInitialized(ref lists, () => new(OrderSignals, weights));

    private Query OrderedQueryOf(string id, double[] factors, ReadOnlyMemory<int> seen, Func<History> history) =>
        new(id, factors, 0, seen)
        {
            Explainer = () =>
                new FoldIn(Parts with { Blend = null }, Rows, Columns).Explainer(history(), [.. factors, 0], []),
        };
}
