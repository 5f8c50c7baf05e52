using System.Collections;

namespace GpuSaddle.Models;

/// <summary>Some of a side's indices. Its memory grows with their number, and not with the side's.</summary>
internal sealed class IndexSet
{
    // A set that has at least one in so many indices keeps a bit for each index, which is quicker than a search.
    private const int DenseFrom = 64;

    private readonly BitArray? _bits;

    public IndexSet(int[] ascending, int all)
    {
        Ascending = ascending;
        if (ascending.Length <= all / DenseFrom)
            return;
        _bits = new(all);
        foreach (int index in ascending)
            _bits[index] = true;
    }

    public int[] Ascending { get; }

    public bool Contains(int index) => _bits?[index] ?? Ascending.AsSpan().BinarySearch(index) >= 0;
}
