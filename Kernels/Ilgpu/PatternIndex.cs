using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>A pattern on the device, in segments by rows and, through a transposed index, by columns.</summary>
internal sealed class PatternIndex : IDisposable
{
    private readonly Allocator _allocator;
    private readonly List<IDisposable> _memory = [];
    private readonly (Band Whole, Band[] Bands)[] _sides;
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
        _sides = [Cut(_starts[0], pattern.Rows, columns, none), Cut(_starts[1], pattern.Columns, rows, entries)];
    }

    public int Entries { get; }

    public Band Whole(Side side) => _sides[(int)side].Whole;

    public Band[] Bands(Side side) => _sides[(int)side].Bands;

    /// <summary>The line that holds a position.</summary>
    public int LineAt(Side side, int position) =>
        Transpose.LineAt(_starts[(int)side].AsSpan(0, Whole(side).Count + 1), position);

    public void Dispose() => _memory.ForEach(memory => memory.Dispose());

    /// <summary>Writes the segments of some lines, longest first, by a counting sort.</summary>
    private static void Sort(ReadOnlySpan<int> lineStarts, int[] firstOfLine, LineRange lines, Segment[] sorted)
    {
        // By how far short of a full segment each one falls.
        int[] next = new int[Segment.Longest + 1];
        next[0] = firstOfLine[lines.Start];
        for (int line = lines.Start; line < lines.End; line++)
        {
            (int full, int rest) = Math.DivRem(lineStarts[line + 1] - lineStarts[line], Segment.Longest);
            firstOfLine[line + 1] = firstOfLine[line] + full + Math.Sign(rest);
            next[1] += full;
            if (rest > 0)
                next[Segment.Longest - rest + 1]++;
        }
        for (int shortfall = 1; shortfall < next.Length; shortfall++)
            next[shortfall] += next[shortfall - 1];
        for (int line = lines.Start; line < lines.End; line++)
        {
            for (int slot = firstOfLine[line], at = lineStarts[line]; slot < firstOfLine[line + 1]; slot++)
            {
                int length = Math.Min(Segment.Longest, lineStarts[line + 1] - at);
                sorted[next[Segment.Longest - length]++] = new(at, at + length, line, slot);
                at += length;
            }
        }
    }

    private (Band Whole, Band[] Bands) Cut(int[] lineStarts, int lines, ArrayView<int> partners, ArrayView<int> entries)
    {
        int[] firstOfLine = new int[lines + 1];
        var sorted = new Segment[lines + (Entries / Segment.Longest)];
        LineRange[] ranges = [.. LineRange.Split(lines, _allocator.Device.BandLines)];
        foreach (LineRange range in ranges)
            Sort(lineStarts, firstOfLine, range, sorted);
        ArrayView<Segment> segments = Upload<Segment>(sorted.AsSpan(0, firstOfLine[lines]));
        ArrayView<int> slots = Upload<int>(firstOfLine), positions = Upload<int>(lineStarts.AsSpan(0, lines + 1));
        return (BandOf(new(0, lines)), [.. ranges.Select(BandOf)]);

        Band BandOf(LineRange range)
        {
            int first = firstOfLine[range.Start], count = firstOfLine[range.End] - first;
            ArrayView<Segment> own = count == 0 ? _allocator.Empty<Segment>() : segments.SubView(first, count);
            return new(
                range, new(own, positions, partners, entries, range.Start, first),
                slots.SubView(range.Start, range.Count + 1), lineStarts[range.End] - lineStarts[range.Start]);
        }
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
