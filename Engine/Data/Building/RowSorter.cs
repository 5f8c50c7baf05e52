using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Data;

/// <summary>Sorts the columns of one row after another, stably, and moves what belongs to them likewise.</summary>
internal sealed class RowSorter(int columnCount)
{
    /// <summary>Reading a word of the bitmap costs about this many times less than sorting an entry.</summary>
    private const int WordsPerEntry = 8;

    private readonly int _words = (columnCount + 63) / 64;
    private ulong[] _keys = [], _present = [];
    private int[] _origins = [], _before = [];

    /// <summary>Whether any row so far had a column twice.</summary>
    public bool SawRepeat { get; private set; }

    /// <summary>Sorts the columns, or returns false because they already ascend strictly.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Sort(Span<int> columns)
    {
        int ordered = 1;
        while (ordered < columns.Length && columns[ordered - 1] < columns[ordered])
            ordered++;
        if (ordered >= columns.Length)
            return false;
        if (_keys.Length < columns.Length)
        {
            int capacity = (int)Math.Min(2L * columns.Length, Limits.Entries);
            (_keys, _origins) = (new ulong[capacity], new int[capacity]);
        }
        if (_words / WordsPerEntry > columns.Length || !TryOrderByBitmap(columns))
            OrderByComparison(columns);
        Reorder(columns);
        return true;
    }

    /// <summary>Moves a row's items as the last <see cref="Sort"/> moved its columns.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Reorder<T>(Span<T> items) where T : unmanaged
    {
        var copy = MemoryMarshal.Cast<ulong, T>(_keys.AsSpan(0, items.Length));
        items.CopyTo(copy);
        for (int i = 0; i < items.Length; i++)
            items[i] = copy[_origins[i]];
    }

    /// <summary>A column's place is the number of marked columns before it. Fails when one is repeated.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TryOrderByBitmap(ReadOnlySpan<int> columns)
    {
        if (_present.Length == 0)
            (_present, _before) = (new ulong[_words], new int[_words]);
        Span<ulong> present = _present;
        present.Clear();
        foreach (int column in columns)
            present[column >> 6] |= 1UL << column;
        int distinct = 0;
        for (int word = 0; word < present.Length; word++)
        {
            _before[word] = distinct;
            distinct += BitOperations.PopCount(present[word]);
        }
        if (distinct < columns.Length)
            return false;
        for (int i = 0; i < columns.Length; i++)
        {
            int word = columns[i] >> 6;
            _origins[_before[word] + BitOperations.PopCount(present[word] & (1UL << columns[i]) - 1)] = i;
        }
        return true;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void OrderByComparison(ReadOnlySpan<int> columns)
    {
        var keys = _keys.AsSpan(0, columns.Length);
        for (int i = 0; i < keys.Length; i++)
            keys[i] = (ulong)columns[i] << 32 | (uint)i;
        keys.Sort();
        for (int i = 0; i < keys.Length; i++)
        {
            _origins[i] = (int)keys[i];
            SawRepeat |= i > 0 && keys[i] >> 32 == keys[i - 1] >> 32;
        }
    }
}
