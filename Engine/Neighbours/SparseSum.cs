using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Neighbours;

/// <summary>
/// A sum of sparse vectors, which costs by the entries added and not by its length. Its terms are single and its totals
/// double, so terms within a millionfold of each other add up exactly, in any order.
/// </summary>
internal sealed class SparseSum(int length)
{
    // The totals lie together, so that only _places is read at random. An index has a total at _places[index] − _base,
    // if that is not negative, so raising _base forgets them all.
    private readonly int[] _places = new int[length], _touched = new int[length];
    private readonly double[] _totals = new double[length];
    private int _base = 1, _count;

    /// <summary>The indices that have had a term, in the order of their first.</summary>
    public ReadOnlySpan<int> Touched => _touched.AsSpan(0, _count);

    /// <summary>Their totals, in the same order.</summary>
    public Span<double> Totals => _totals.AsSpan(0, _count);

    public double this[int index] => _places[index] - _base is >= 0 and int place ? _totals[place] : 0;

    /// <summary>Returns one total, and leaves zero in its place.</summary>
    public double Take(int index)
    {
        double total = this[index];
        if (total != 0)
            _totals[_places[index] - _base] = 0;
        return total;
    }

    public void Add(int index, double term)
    {
        int place = _places[index] < _base ? _count++ : _places[index] - _base;
        (_places[index], _touched[place]) = (_base + place, index);
        _totals[place] += term;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(WeightedList list, float scale)
    {
        ReadOnlySpan<int> indices = list.Indices.Span;
        ReadOnlySpan<float> weights = list.Weights.Span;
        var (places, totals, touched, first, count) = (_places, _totals, _touched, _base, _count);
        Spans.Prefetch<int>(places, indices);
        for (int entry = 0; entry < indices.Length; entry++)
        {
            // No branch could predict whether an index is new.
            int index = indices[entry], place = places[index] - first, isNew = place >> 31;
            place += (count - place) & isNew;
            count -= isNew;
            (places[index], touched[place]) = (first + place, index);
            totals[place] += weights.IsEmpty ? scale : scale * weights[entry];
        }
        _count = count;
    }

    public void Clear()
    {
        Totals.Clear();
        (_base, _count) = (_base + _count, 0);
        if (_base <= int.MaxValue - length)
            return;
        Array.Clear(_places);
        _base = 1;
    }
}
