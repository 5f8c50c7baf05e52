using System.Numerics;
using GpuSaddle.Models;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>Every signal of an ordered model, before they are weighted.</summary>
internal sealed class OrderSignals
{
    public OrderSignals(ModelParts model, FactorTable items)
    {
        OrderParts order = model.Order!;
        (Items, Recency, Trend) = (items, new(model, items), new(order.Trends));
        IOrderSignal?[] sparse =
        [
            model.Blend is { } blend ? TableSignal.OfNeighbours(blend.Table, blend.Scale) : null,
            TableSignal.OfTransitions(Term.Successors, order.Successors),
            TableSignal.OfTransitions(Term.Predecessors, order.Predecessors),
            new RepeatSignal(),
        ];
        Sparse = [.. sparse.OfType<IOrderSignal>()];
    }

    /// <summary>The items' own factors.</summary>
    public FactorTable Items { get; }

    public RecencySignal Recency { get; }

    public TrendSignal Trend { get; }

    /// <summary>The signals that score only a few items.</summary>
    public IOrderSignal[] Sparse { get; }

    /// <summary>For each weight, what it multiplies in each candidate: <see cref="Example.Terms"/>.</summary>
    /// <param name="user">The user's own factors and events.</param>
    /// <param name="candidates">At most <see cref="Example.Candidates"/>.</param>
    /// <param name="places">A zero for each item, which it leaves so.</param>
    public float[] Measure(Query user, ReadOnlySpan<int> candidates, byte[] places)
    {
        const int Room = Example.Candidates, Width = OrderWeights.Width;
        Span<Vector4> terms = stackalloc Vector4[OrderWeights.Count / Width * Room];
        for (int place = 0; place < candidates.Length; place++)
        {
            int item = candidates[place];
            places[item] = (byte)(place + 1);
            terms[((int)Term.Factors * Room) + place].X = (float)Items.Dot(item, user.Factors);
            terms[((int)Term.Popularity * Room) + place] = Trend.Popularities(item);
            terms[((int)Term.Trend * Room) + place] = Trend.LogRatios(item);
        }
        var recent = new RecentItems(user.Events);
        foreach (IOrderSignal signal in Sparse.Append(Recency))
            signal.Measure(recent, candidates, places, terms.Slice((int)signal.Term * Room, Room));
        foreach (int item in candidates)
            places[item] = 0;

        float[] byWeight = new float[OrderWeights.Count * Room];
        for (int at = 0; at < terms.Length; at++)
        {
            int first = (at / Room * Width * Room) + (at % Room);
            (byWeight[first], byWeight[first + Room]) = (terms[at].X, terms[at].Y);
            (byWeight[first + (2 * Room)], byWeight[first + (3 * Room)]) = (terms[at].Z, terms[at].W);
        }
        return byWeight;
    }
}
