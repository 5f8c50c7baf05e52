using System.Numerics;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>The user's own items again, each by how often and how lately it came.</summary>
internal sealed class RepeatSignal : IOrderSignal
{
    public Term Term => Term.Repeats;

    public Signal Name => Signal.Repeats;

    public ISignal For(RecentItems recent, Vector4 weights) => new Scores(recent.WeightedBySteps(weights));

    public void Measure(RecentItems recent, ReadOnlySpan<int> candidates, byte[] places, Span<Vector4> terms)
    {
        for (int at = 0; at < recent.Items.Length; at++)
        {
            if (places[recent.Items[at]] is > 0 and var place)
                terms[place - 1] = recent.BySteps(at);
        }
    }

    private sealed class Scores(WeightedList own) : ISignal
    {
        public void AddTo(SparseSum sum) => sum.Add(own, 1);

        public IEnumerable<(int Item, double Score)> Contributions(int candidate) =>
            own.Indices.Span.IndexOf(candidate) is >= 0 and int place ? [(candidate, own[place].Weight)] : [];
    }
}
