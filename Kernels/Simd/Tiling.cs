using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Consecutive entries of one row.</summary>
internal readonly record struct Segment(int Row, int Start, int Count)
{
    /// <summary>So few that their columns' factors and gradients fit the first-level cache at rank 32.</summary>
    public const int MaxCount = 64;
}

/// <summary>
/// Cuts a pattern so that threads can add to rows and columns in one sweep, without locks and in a fixed order. Each
/// lane owns rows with a fixed share of the entries. Lanes add to a few copies of the column side; those that share a
/// copy take turns at strips of columns, so neither memory nor merging grows with the thread count. Where copies are
/// cheap, each thread's share is cut into a long lane and a spare one, which goes to whichever thread is free first.
/// </summary>
internal sealed class Tiling
{
    private const int MostCopies = 4;

    // Spare lanes have a copy each, so they are for few threads, each with this many entries to a column.
    private const int MostThreadsWithSpares = 4, EntriesForSpares = 50;

    // A core that shares its hardware runs at about 0.6 of its speed. It then ends its long lane as another core ends
    // its own and both spares.
    private const double LongShare = 0.7;

    // What a row costs beyond its entries, in entries.
    private const int RowCost = 8;

    private readonly List<Segment>[] _tiles;

    public Tiling(SparsePattern pattern, Workers workers)
    {
        int threads = workers.PartsFor(8L * pattern.Entries);
        int perColumn = pattern.Entries / Math.Max(1, pattern.Columns);
        bool hasSpares = threads is > 1 and <= MostThreadsWithSpares && perColumn >= EntriesForSpares * threads;
        Lanes = hasSpares ? 2 * threads : threads;
        // A copy must be cleared and merged, which only pays when its columns hold several entries each.
        int copies = hasSpares ? Lanes : Math.Clamp(perColumn / 8, 1, MostCopies);
        Strips = (Lanes + copies - 1) / copies;
        _tiles = new List<Segment>[Lanes * Strips];
        int[] stripEnds = StripEnds(pattern, Strips);
        long total = pattern.Entries + ((long)RowCost * pattern.Rows);
        for (int lane = 0, row = 0; lane < Lanes; lane++)
        {
            int first = row;
            // Where the lane ends, in threads' shares. The spare lanes come last.
            double end = !hasSpares ? lane + 1
                : lane < threads ? LongShare * (lane + 1)
                : threads - ((1 - LongShare) * (Lanes - lane - 1));
            while (row < pattern.Rows && pattern.RowStarts[row] + ((long)RowCost * row) < (long)(total * end / threads))
                row++;
            Cut(pattern, first, row, stripEnds, _tiles.AsSpan(lane * Strips, Strips));
        }
    }

    public int Lanes { get; }

    /// <summary>The number of strips, and so of rounds in a sweep.</summary>
    public int Strips { get; }

    public int Copies => CopyOf(Lanes - 1) + 1;

    public int CopyOf(int lane) => lane / Strips;

    public ReadOnlySpan<Segment> Tile(int lane, int round) =>
        CollectionsMarshal.AsSpan(_tiles[(lane * Strips) + ((lane + round) % Strips)]);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Cut(SparsePattern pattern, int firstRow, int endRow, int[] stripEnds, Span<List<Segment>> tiles)
    {
        foreach (ref var tile in tiles)
            tile = [];
        int[] columns = pattern.ColumnIndices;
        for (int row = firstRow; row < endRow; row++)
        {
            for (int e = pattern.RowStarts[row], end = pattern.RowStarts[row + 1], strip = 0; e < end;)
            {
                while (columns[e] >= stripEnds[strip])
                    strip++;
                int count = Math.Min(end - e, Segment.MaxCount);
                while (columns[e + count - 1] >= stripEnds[strip])
                    count--;
                tiles[strip].Add(new(row, e, count));
                e += count;
            }
        }

        foreach (var tile in tiles)
            tile.TrimExcess();
    }

    private static int[] StripEnds(SparsePattern pattern, int strips)
    {
        int[] ends = new int[strips];
        if (strips > 1)
        {
            int[] counts = pattern.ColumnCounts();
            long seen = 0;
            for (int strip = 0, column = 0; strip < strips; strip++)
            {
                while (seen < (long)pattern.Entries * (strip + 1) / strips)
                    seen += counts[column++];
                ends[strip] = column;
            }
        }

        ends[^1] = pattern.Columns;
        return ends;
    }
}
