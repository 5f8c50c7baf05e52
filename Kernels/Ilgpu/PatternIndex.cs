using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>A pattern on the device, in segments by rows and, through a transposed index, by columns.</summary>
internal sealed class PatternIndex : IDisposable
{
    private readonly Allocator _allocator;
    private readonly List<IDisposable> _memory = [];
    private readonly Segments[] _sides;
    private readonly int[][] _starts;

    public PatternIndex(SparsePattern pattern, Allocator allocator, int threads)
    {
        (_allocator, Entries) = (allocator, pattern.Entries);
        var transpose = new Transpose(pattern, threads);
        ArrayView<int> rows = Allocate<int>(Entries), entries = Allocate<int>(Entries);
        transpose.InBands((start, someRows, someEntries) =>
        {
            allocator.Queue.Write(rows.SubView(start, someRows.Length), someRows);
            allocator.Queue.Write(entries.SubView(start, someEntries.Length), someEntries);
        });
        _starts = [pattern.RowStarts, transpose.ColumnStarts];
        ArrayView<int> columns = Upload<int>(pattern.ColumnIndices.AsSpan(0, Entries)), none = allocator.Empty<int>();
        _sides = [Cut(_starts[0].AsSpan(0, pattern.Rows + 1), columns, none), Cut(_starts[1], rows, entries)];
    }

    public int Entries { get; }

    public Segments Of(Side side) => _sides[(int)side];

    /// <summary>The line that holds a position.</summary>
    public int LineAt(Side side, int position) =>
        Transpose.LineAt(_starts[(int)side].AsSpan(0, Of(side).LineStarts.IntLength), position);

    /// <summary>
    /// How many threads should take turns along a segment: a power of two, up to <paramref name="most"/>, that leaves
    /// each at least <paramref name="share"/> entries on average.
    /// </summary>
    public int Ways(Side side, int share, long most) =>
        1 << BitOperations.Log2((ulong)Math.Min(most, Entries / Math.Max(1, Of(side).Count * share)));

    public void Dispose() => _memory.ForEach(memory => memory.Dispose());

    private Segments Cut(ReadOnlySpan<int> lineStarts, ArrayView<int> partners, ArrayView<int> entries)
    {
        // A counting sort, by how far short of a full segment each one falls.
        int[] firstOfLine = new int[lineStarts.Length], next = new int[Segment.Longest + 1];
        for (int line = 0; line + 1 < lineStarts.Length; line++)
        {
            (int full, int rest) = Math.DivRem(lineStarts[line + 1] - lineStarts[line], Segment.Longest);
            firstOfLine[line + 1] = firstOfLine[line] + full + Math.Sign(rest);
            next[1] += full;
            if (rest > 0)
                next[Segment.Longest - rest + 1]++;
        }
        for (int shortfall = 1; shortfall < next.Length; shortfall++)
            next[shortfall] += next[shortfall - 1];
        var sorted = new Segment[firstOfLine[^1]];
        for (int line = 0; line + 1 < lineStarts.Length; line++)
        {
            for (int slot = firstOfLine[line], start = lineStarts[line]; slot < firstOfLine[line + 1]; slot++)
            {
                int length = Math.Min(Segment.Longest, lineStarts[line + 1] - start);
                sorted[next[Segment.Longest - length]++] = new(start, start + length, line, slot);
                start += length;
            }
        }
        return new(Upload<Segment>(sorted), Upload<int>(firstOfLine), Upload(lineStarts), partners, entries);
    }

    private ArrayView<TItem> Allocate<TItem>(int length) where TItem : unmanaged
    {
        DeviceMemory<TItem> memory = _allocator.Allocate<TItem>(length);
        _memory.Add(memory);
        return _allocator.View(memory.All);
    }

    private ArrayView<TItem> Upload<TItem>(ReadOnlySpan<TItem> items) where TItem : unmanaged
    {
        ArrayView<TItem> view = Allocate<TItem>(items.Length);
        _allocator.Queue.Write(view, items);
        return view;
    }
}
