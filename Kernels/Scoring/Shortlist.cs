namespace GpuSaddle.Kernels.Scoring;

/// <summary>The best candidates so far for one query. The lower index wins a tie.</summary>
/// <param name="capacity">How many to keep; at least one.</param>
/// <param name="excluded">Candidates that are never kept, in ascending order.</param>
/// <param name="admits">Tells the other candidates that may be kept. Null admits them all.</param>
internal sealed class Shortlist(int capacity, ReadOnlyMemory<int> excluded, Func<int, bool>? admits = null)
{
    // A binary heap with the worst candidate at its root.
    private readonly (double Score, int Index)[] _heap = new (double, int)[capacity];
    private int _count;
    private int _passed;

    /// <summary>The score that a candidate must reach to be kept.</summary>
    public double Threshold { get; private set; } = double.NegativeInfinity;

    /// <summary>The candidates kept, in no order.</summary>
    public Span<(double Score, int Index)> Kept => _heap.AsSpan(0, _count);

    /// <summary>Offers a candidate unless it is excluded. These must come in ascending order.</summary>
    public void Offer(int index, double score)
    {
        if (!IsExcluded(index) && admits?.Invoke(index) != false)
            OfferAny(index, score);
    }

    /// <summary>Offers a candidate that is known not to be excluded, in any order.</summary>
    public void OfferAny(int index, double score)
    {
        if (_count < _heap.Length)
            SiftUp(_count++, (score, index));
        else if (IsWorse(_heap[0], (score, index)))
            SiftDown((score, index));
        if (_count == _heap.Length)
            Threshold = _heap[0].Score;
    }

    private static bool IsWorse((double Score, int Index) left, (double Score, int Index) right) =>
        left.Score < right.Score || (left.Score == right.Score && left.Index > right.Index);

    private bool IsExcluded(int index)
    {
        var list = excluded.Span;
        while (_passed < list.Length && list[_passed] < index)
            _passed++;
        return _passed < list.Length && list[_passed] == index;
    }

    private void SiftUp(int slot, (double Score, int Index) candidate)
    {
        for (; slot > 0 && IsWorse(candidate, _heap[(slot - 1) / 2]); slot = (slot - 1) / 2)
            _heap[slot] = _heap[(slot - 1) / 2];
        _heap[slot] = candidate;
    }

    private void SiftDown((double Score, int Index) candidate)
    {
        int slot = 0;
        for (int child = 1; child < _count; slot = child, child = (2 * child) + 1)
        {
            if (child + 1 < _count && IsWorse(_heap[child + 1], _heap[child]))
                child++;
            if (!IsWorse(_heap[child], candidate))
                break;
            _heap[slot] = _heap[child];
        }
        _heap[slot] = candidate;
    }
}
