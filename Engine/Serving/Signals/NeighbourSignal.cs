using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>
/// The scores that a history gives through a table S: item j of weight h gives scale · h · S_jl to item l.
/// </summary>
internal sealed class NeighbourSignal(WeightedLists table, WeightedList history, double scale) : ISignal
{
    public void AddTo(SparseSum sum)
    {
        for (int place = 0; place < history.Count; place++)
            sum.Add(table[history[place].Index], ScaleAt(place));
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
