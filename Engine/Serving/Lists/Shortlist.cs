using System.Runtime.CompilerServices;
using GpuSaddle.Models;

namespace GpuSaddle.Serving;

/// <summary>
/// The best candidates so far for one query. The lower index wins a tie. Under a limit for each group they are those
/// that a walk down a full sort would take, in whatever order they are offered.
/// </summary>
/// <param name="capacity">How many to keep; at least one.</param>
/// <param name="groups">The candidates' groups, if they are limited.</param>
/// <param name="perGroup">The most to keep of one group.</param>
internal sealed class Shortlist(int capacity, GroupNumbers? groups = null, int perGroup = 0)
{
    // A binary heap with the worst candidate at its root.
    private readonly (double Score, int Index)[] _heap = new (double, int)[capacity];
    private int _count;

    /// <summary>The score that a candidate must reach to be kept.</summary>
    public double Threshold { get; private set; } = double.NegativeInfinity;

    /// <summary>The candidates kept, in no order.</summary>
    public Span<(double Score, int Index)> Kept => _heap.AsSpan(0, _count);

    /// <summary>Offers a candidate that is not in the list. False if the list is full of better ones.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Offer(int index, double score)
    {
        if (_count == _heap.Length && !IsWorse(_heap[0], (score, index)))
            return false;
        int rival = groups?.Of[index] is >= 0 and int group ? WorstIfFull(group) : -1;
        if (rival < 0 && _count < _heap.Length)
            SiftUp(_count++, (score, index));
        else if (rival < 0 || IsWorse(_heap[rival], (score, index)))
            SiftDown(Math.Max(rival, 0), (score, index));
        if (_count == _heap.Length)
            Threshold = _heap[0].Score;
        return true;
    }

    /// <summary>The candidates, best first. The list is then of no use.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public (double Score, int Index)[] Sort()
    {
        var sorted = _count == _heap.Length ? _heap : new (double, int)[_count];
        while (_count > 0)
        {
            var worst = _heap[0];
            SiftDown(0, _heap[--_count]);
            sorted[_count] = worst;
        }
        return sorted;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static bool IsWorse((double Score, int Index) left, (double Score, int Index) right) =>
        left.Score < right.Score || (left.Score == right.Score && left.Index > right.Index);

    /// <summary>The slot of the group's worst member, or −1 while the group has room.</summary>
    private int WorstIfFull(int group)
    {
        int worst = -1, members = 0;
        for (int slot = 0; slot < _count && members < perGroup; slot++)
        {
            if (groups!.Of[_heap[slot].Index] == group && (members++ == 0 || IsWorse(_heap[slot], _heap[worst])))
                worst = slot;
        }
        return members == perGroup ? worst : -1;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SiftUp(int slot, (double Score, int Index) candidate)
    {
        for (; slot > 0 && IsWorse(candidate, _heap[(slot - 1) / 2]); slot = (slot - 1) / 2)
            _heap[slot] = _heap[(slot - 1) / 2];
        _heap[slot] = candidate;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void SiftDown(int slot, (double Score, int Index) candidate)
    {
        for (int child = (2 * slot) + 1; child < _count; slot = child, child = (2 * child) + 1)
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
