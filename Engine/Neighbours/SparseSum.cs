using System.Runtime.CompilerServices;

namespace GpuSaddle.Neighbours;

/// <summary>
/// A sum of sparse vectors, which costs by the entries added and not by its length. Its terms are single and its totals
/// double, so terms within a millionfold of each other add up exactly, in any order.
/// </summary>
internal sealed class SparseSum(int length)
{
    private readonly double[] _totals = new double[length];
    private readonly bool[] _isTouched = new bool[length];

    // One longer, because an index is written down before it is known to be new.
    private readonly int[] _touched = new int[length + 1];
    private int _count;

    /// <summary>The indices that have had a term, in the order of their first.</summary>
    public ReadOnlySpan<int> Touched => _touched.AsSpan(0, _count);

    public double this[int index] => _totals[index];

    /// <summary>Returns one total, and leaves zero in its place.</summary>
    public double Take(int index)
    {
        double total = _totals[index];
        _totals[index] = 0;
        return total;
    }

    public void Add(int index, double term)
    {
        _touched[_count] = index;
        _count += _isTouched[index] ? 0 : 1;
        _isTouched[index] = true;
        _totals[index] += term;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Add(WeightedList list, float scale)
    {
        ReadOnlySpan<int> indices = list.Indices.Span;
        ReadOnlySpan<float> weights = list.Weights.Span;
        var (totals, isTouched, touched, count) = (_totals, _isTouched, _touched, _count);
        for (int place = 0; place < indices.Length; place++)
        {
            int index = indices[place];
            touched[count] = index;
            count += isTouched[index] ? 0 : 1;
            isTouched[index] = true;
            totals[index] += weights.IsEmpty ? scale : scale * weights[place];
        }
        _count = count;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Clear()
    {
        foreach (int index in Touched)
            (_totals[index], _isTouched[index]) = (0, false);
        _count = 0;
    }
}
