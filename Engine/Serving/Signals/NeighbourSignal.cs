using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>
/// The scores that a history gives through a table S: item j of weight h gives scale · h · S_jl to item l.
/// </summary>
internal sealed class NeighbourSignal(WeightedLists table, WeightedList history, double scale) : ISignal
{
    // Lists are fetched from memory this many places before they are added.
    private const int Ahead = 4;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddTo(SparseSum sum)
    {
        ReadOnlySpan<int> items = history.Indices.Span;
        for (int place = -Ahead; place < items.Length; place++)
        {
            if (place + Ahead < items.Length && table[items[place + Ahead]] is var next)
            {
                Spans.Prefetch(next.Indices.Span);
                Spans.Prefetch(next.Weights.Span);
            }
            if (place >= 0)
                sum.Add(table[items[place]], ScaleAt(place));
        }
    }

    public IEnumerable<(int Item, double Score)> Contributions(int candidate)
    {
        for (int place = 0; place < history.Count; place++)
        {
            WeightedList neighbours = table[history[place].Index];
            if (neighbours.Indices.Span.IndexOf(candidate) is >= 0 and int found)
                yield return (history[place].Index, ScaleAt(place) * neighbours[found].Weight);
        }
    }

    private float ScaleAt(int place) => (float)(scale * history[place].Weight);
}
