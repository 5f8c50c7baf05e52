using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// A pattern's entries in the order of its columns. With it a pass gathers on both sides and scatters on neither.
/// </summary>
internal sealed unsafe class ColumnIndex : IDisposable
{
    private readonly SparsePattern _pattern;
    private readonly Workers _workers;
    private readonly Allocations _allocations;
    private readonly int _blocks;

    // For each block of rows and each column, where that block's first entry in the column goes.
    private readonly NativeArray<int> _offsets;
    private readonly NativeArray<int> _starts, _rows;
    private NativeArray<int>? _places;

    public ColumnIndex(SparsePattern pattern, Workers workers, Allocations allocations)
    {
        (_pattern, _workers, _allocations) = (pattern, workers, allocations);
        _blocks = Math.Clamp(pattern.Entries / (4096 + (4 * pattern.Columns)), 1, workers.Count);
        _offsets = new((long)_blocks * pattern.Columns, allocations);
        _starts = new(pattern.Columns + 1L, allocations);
        workers.Run(_blocks, new CountJob(pattern, _offsets.Start));
        Accumulate();
        _rows = Sort<int, RowOf>(default);
    }

    private interface ISource<TItem>
    {
        TItem At(int row, int entry);
    }

    public int* Starts => _starts.Start;

    public int* Rows => _rows.Start;

    /// <summary>Each entry's place in the order of the rows. Few passes need it, so it is made on first use.</summary>
    public int* Places => (_places ??= Sort<int, PlaceOf>(default)).Start;

    /// <summary>A copy, in this order, of one number for each entry.</summary>
    public NativeArray<T> Reorder<T>(T* values) where T : unmanaged => Sort<T, ValueOf<T>>(new(values));

    public void Dispose()
    {
        _offsets.Dispose();
        _starts.Dispose();
        _rows.Dispose();
        _places?.Dispose();
    }

    private static (int First, int End) RowsOf(SparsePattern pattern, in JobPart part)
    {
        int Boundary(int block, int blocks)
        {
            int found = Array.BinarySearch(
                pattern.RowStarts, 0, pattern.Rows, (int)((long)pattern.Entries * block / blocks));
            return block == 0 ? 0 : block == blocks ? pattern.Rows : found < 0 ? ~found : found;
        }

        return (Boundary(part.Index, part.Count), Boundary(part.Index + 1, part.Count));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Accumulate()
    {
        for (int column = 0, total = 0; column < _pattern.Columns; Starts[++column] = total)
        {
            for (long block = 0; block < _blocks; block++)
            {
                int* offset = _offsets.Start + (block * _pattern.Columns) + column;
                (*offset, total) = (total, total + *offset);
            }
        }
    }

    private NativeArray<TItem> Sort<TItem, TSource>(TSource source)
        where TItem : unmanaged where TSource : struct, ISource<TItem>
    {
        var sorted = new NativeArray<TItem>(_pattern.Entries, _allocations);
        var job = new SortJob<TItem, TSource>(_pattern, _offsets.Start, source, sorted.Start);
        _workers.Run(_blocks, job, (long)_pattern.Columns * sizeof(int));
        return sorted;
    }

    private readonly struct RowOf : ISource<int>
    {
        public int At(int row, int entry) => row;
    }

    private readonly struct PlaceOf : ISource<int>
    {
        public int At(int row, int entry) => entry;
    }

    private readonly struct ValueOf<T>(T* values) : ISource<T> where T : unmanaged
    {
        public T At(int row, int entry) => values[entry];
    }

    private readonly struct CountJob(SparsePattern pattern, int* offsets) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(in JobPart part)
        {
            var (first, end) = RowsOf(pattern, part);
            int* counts = offsets + ((long)part.Index * pattern.Columns);
            foreach (int column in pattern.ColumnIndices.AsSpan(pattern.RowStarts[first]..pattern.RowStarts[end]))
                counts[column]++;
        }
    }

    private readonly struct SortJob<TItem, TSource>(SparsePattern pattern, int* offsets, TSource source, TItem* sorted)
        : IJob where TItem : unmanaged where TSource : struct, ISource<TItem>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(in JobPart part)
        {
            var (first, end) = RowsOf(pattern, part);
            var (_, count, starts, columns) = pattern;
            int* next = (int*)part.Scratch;
            new Span<int>(offsets + ((long)part.Index * count), count).CopyTo(new(next, count));
            for (int row = first; row < end; row++)
            {
                for (int e = starts[row], stop = starts[row + 1]; e < stop; e++)
                    sorted[next[columns[e]]++] = source.At(row, e);
            }
        }
    }
}
