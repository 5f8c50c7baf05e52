using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>
/// The neighbours, the successors or the predecessors of the user's latest items. An older item gives only the best of
/// its list. That costs little accuracy, and leaves a request time for the other signals.
/// </summary>
/// <param name="Term">Which of the three.</param>
/// <param name="Table">Each item's list, best first.</param>
/// <param name="Scale">Multiplies the table.</param>
/// <param name="MostItems">How many of the latest items are looked up.</param>
/// <param name="First">How much of its list the latest gives. The k-th gives 2 / (k + 1) times as much.</param>
/// <param name="Least">How much even the oldest gives.</param>
internal sealed record TableSignal(Term Term, WeightedLists Table, float Scale, int MostItems, int First, int Least)
    : IOrderSignal
{
    // Lists are fetched from memory this many places before they are added.
    private const int Ahead = 4;

    public Signal Name => Term == Term.Neighbours ? Signal.Neighbours : Signal.Transitions;

    public static TableSignal OfNeighbours(WeightedLists table, double scale) =>
        new(Term.Neighbours, table, (float)scale, Sequence.MostEvents, First: 100, Least: 50);

    public static TableSignal OfTransitions(Term term, WeightedLists table) =>
        new(term, table, Scale: 1, MostItems: 10, Transitions.Kept, Least: 0);

    public ISignal For(RecentItems recent, Vector4 weights) =>
        new Scores(this, recent.Weighted(Scale * weights, MostItems));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Measure(RecentItems recent, ReadOnlySpan<int> candidates, byte[] places, Span<Vector4> terms)
    {
        for (int at = 0; at < Math.Min(MostItems, recent.Items.Length); at++)
        {
            WeightedList best = Best(recent.Items, at);
            ReadOnlySpan<int> items = best.Indices.Span;
            for (int entry = 0; entry < items.Length; entry++)
            {
                if (places[items[entry]] is > 0 and var place)
                    terms[place - 1] += Scale * best[entry].Weight * recent[at];
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private WeightedList Best(ReadOnlySpan<int> items, int at)
    {
        int start = Table.Starts[items[at]], length = Table.Starts[items[at] + 1] - start;
        int count = Math.Min(length, Math.Max(Least, 2 * First / (at + 2)));
        return new(Table.Indices.AsMemory(start, count), Table.Weights.AsMemory(start, count));
    }

    private sealed class Scores(TableSignal signal, WeightedList sources) : ISignal
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void AddTo(SparseSum sum)
        {
            ReadOnlySpan<int> items = sources.Indices.Span;
            for (int at = -Ahead; at < items.Length; at++)
            {
                if (at + Ahead < items.Length && signal.Best(items, at + Ahead) is var next)
                {
                    Spans.Prefetch(next.Indices.Span);
                    Spans.Prefetch(next.Weights.Span);
                }
                if (at >= 0)
                    sum.Add(signal.Best(items, at), sources[at].Weight);
            }
        }

        public IEnumerable<(int Item, double Score)> Contributions(int candidate)
        {
            for (int at = 0; at < sources.Count; at++)
            {
                WeightedList best = signal.Best(sources.Indices.Span, at);
                if (best.Indices.Span.IndexOf(candidate) is >= 0 and int found)
                    yield return (sources[at].Index, sources[at].Weight * best[found].Weight);
            }
        }
    }
}
