using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>The neighbours, the successors or the predecessors of the user's latest items.</summary>
/// <param name="Term">Which of those.</param>
/// <param name="Table">What each item gives to a few others.</param>
/// <param name="Scale">Multiplies the table.</param>
/// <param name="MostItems">How many of the latest items are looked up.</param>
internal sealed record TableSignal(Term Term, WeightedLists Table, double Scale, int MostItems) : IOrderSignal
{
    public Signal Name => Term == Term.Neighbours ? Signal.Neighbours : Signal.Transitions;

    public ISignal For(RecentItems recent, Vector4 weights) =>
        new NeighbourSignal(Table, recent.Weighted(weights, MostItems), Scale);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Measure(RecentItems recent, ReadOnlySpan<int> candidates, byte[] places, Span<Vector4> terms)
    {
        var (starts, indices, weights) = Table;
        for (int at = 0; at < Math.Min(MostItems, recent.Items.Length); at++)
        {
            int item = recent.Items[at];
            for (int entry = starts[item], end = starts[item + 1]; entry < end; entry++)
            {
                if (places[indices[entry]] is > 0 and var place)
                    terms[place - 1] += (float)Scale * weights![entry] * recent[at];
            }
        }
    }
}
