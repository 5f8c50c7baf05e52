namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// A pattern's entries in the order of their columns, by a counting sort in which each thread takes a share of the
/// entries. The result is handed over a quarter at a time, so all of this takes at most 3 bytes an entry, and a few
/// for each column.
/// </summary>
internal sealed class Transpose
{
    private const int Bands = 4;

    private readonly SparsePattern _pattern;

    /// <summary>For each share and column, the position of the share's first entry in that column.</summary>
    private readonly int[][] _firsts;

    public Transpose(SparsePattern pattern, int threads)
    {
        _pattern = pattern;
        // Each share has two numbers for every column.
        _firsts = new int[Math.Clamp(pattern.Entries / ((8L * pattern.Columns) + 1), 1, threads)][];
        Parallel.For(0, Shares, share =>
        {
            int[] counts = _firsts[share] = new int[pattern.Columns];
            foreach (int column in pattern.ColumnIndices.AsSpan(Start(share)..Start(share + 1)))
                counts[column]++;
        });
        ColumnStarts = new int[pattern.Columns + 1];
        for (int column = 0, position = 0; column < pattern.Columns; column++)
        {
            foreach (int[] firsts in _firsts)
                (firsts[column], position) = (position, position + firsts[column]);
            ColumnStarts[column + 1] = position;
        }
    }

    /// <summary>Takes, for each position from <paramref name="start"/> on, its row and its entry.</summary>
    public delegate void BandSink(int start, ReadOnlySpan<int> rows, ReadOnlySpan<int> entries);

    public int[] ColumnStarts { get; }

    /// <summary>How many threads do the work.</summary>
    public int Shares => _firsts.Length;

    /// <summary>The last line that starts at or before a position.</summary>
    public static int LineAt(ReadOnlySpan<int> starts, int position)
    {
        int low = 0;
        for (int high = starts.Length; high - low > 1;)
        {
            int middle = low + ((high - low) / 2);
            (low, high) = starts[middle] <= position ? (middle, high) : (low, middle);
        }
        return low;
    }

    public void InBands(BandSink take)
    {
        int[] rows = new int[(_pattern.Entries / Bands) + 1], entries = new int[rows.Length];
        for (int start = 0, length; start < _pattern.Entries; start += length)
        {
            length = Math.Min(rows.Length, _pattern.Entries - start);
            Parallel.For(0, Shares, share => Place(share, start, rows.AsSpan(0, length), entries));
            take(start, rows.AsSpan(0, length), entries.AsSpan(0, length));
        }
    }

    private int Start(int share) => (int)((long)_pattern.Entries * share / Shares);

    /// <summary>Writes those of a share's entries that fall in the band.</summary>
    private void Place(int share, int start, Span<int> rows, Span<int> entries)
    {
        int first = LineAt(ColumnStarts, start), last = LineAt(ColumnStarts, start + rows.Length - 1);
        int[] next = _firsts[share][first..(last + 1)], columns = _pattern.ColumnIndices, starts = _pattern.RowStarts;
        int entry = Start(share), end = Start(share + 1);
        for (int row = LineAt(starts.AsSpan(0, _pattern.Rows + 1), entry); entry < end; row++)
        {
            for (int stop = Math.Min(starts[row + 1], end); entry < stop; entry++)
            {
                int column = columns[entry] - first;
                int at = (uint)column < (uint)next.Length ? next[column]++ - start : -1;
                if ((uint)at < (uint)rows.Length)
                    (rows[at], entries[at]) = (row, entry);
            }
        }
    }
}
