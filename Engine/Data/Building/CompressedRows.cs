using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Data;

/// <summary>Entries grouped by row and ordered by column. Repeats of a cell stay in the order they came.</summary>
internal sealed class CompressedRows<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Each scattering thread keeps a cursor for every row, and memory bounds the work anyway.</summary>
    private const int MostScatterThreads = 8;

    private const int RowsPerTask = 512;

    public CompressedRows(EntryStore store, int rows, int columns, int threads, bool byPlace)
    {
        Starts = new int[rows + 1];
        Columns = HostMemory.LargeArray<int>(store.Count);
        Values = HostMemory.LargeArray<T>(store.Count);
        Weights = store.Weighted ? HostMemory.LargeArray<double>(store.Count) : null;
        Times = store.Timed || byPlace ? HostMemory.LargeArray<long>(store.Count) : null;
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = threads };
        Group(store, Math.Clamp(store.Count / (rows + 1), 1, Math.Min(threads, MostScatterThreads)), parallel);
        store.Dispose();
        Parallel.For(0, (rows + RowsPerTask - 1) / RowsPerTask, parallel, () => new RowSorter(columns),
            (task, _, sorter) => Sort(task * RowsPerTask, Math.Min(rows, (task + 1) * RowsPerTask), sorter), _ => { });
    }

    public int[] Starts { get; }

    public int[] Columns { get; }

    public T[] Values { get; }

    public double[]? Weights { get; }

    public long[]? Times { get; }

    public bool HasRepeats { get; private set; }

    /// <summary>A stable counting sort by row, with one run of chunks to each thread.</summary>
    private void Group(EntryStore store, int runs, ParallelOptions parallel)
    {
        var (chunks, rows) = (store.Chunks, Starts.Length - 1);
        int[][] cursors = [.. Enumerable.Range(0, runs).Select(_ => new int[rows])];
        IEnumerable<EntryStore.Chunk> Run(int run) =>
            chunks.Take((run * chunks.Count / runs)..((run + 1) * chunks.Count / runs));
        void ForEachChunk(Action<EntryStore.Chunk, int[]> action, bool backwards = false) =>
            Parallel.For(0, runs, parallel, run =>
            {
                foreach (var chunk in backwards ? Run(run).Reverse() : Run(run))
                    action(chunk, cursors[run]);
            });

        ForEachChunk(Tally);
        for (int row = 0, next = 0; row < rows; row++)
        {
            foreach (int[] cursor in cursors)
                (cursor[row], next) = (next, next + cursor[row]);
            Starts[row + 1] = next;
        }
        ForEachChunk(ScatterColumns);
        store.FreeColumns();
        // The cursors are now at their rows' ends, and walk back over the same places.
        ForEachChunk(ScatterValues, backwards: true);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Tally(EntryStore.Chunk chunk, int[] counts)
    {
        foreach (int row in chunk.Rows)
            counts[row]++;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScatterColumns(EntryStore.Chunk chunk, int[] cursors)
    {
        Span<int> rows = chunk.Rows, columns = chunk.Columns, all = Columns;
        for (int i = 0; i < rows.Length; i++)
            all[cursors[rows[i]]++] = columns[i];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void ScatterValues(EntryStore.Chunk chunk, int[] cursors)
    {
        Span<int> rows = chunk.Rows;
        var (values, weights, times) = (Values, Weights, Times);
        for (int i = rows.Length - 1; i >= 0; i--)
        {
            int at = --cursors[rows[i]];
            values[at] = T.CreateTruncating(chunk.ValueAt(i));
            if (weights is not null)
                weights[at] = chunk.Weights.IsEmpty ? 1 : chunk.Weights[i];
            if (times is not null)
                times[at] = chunk.Times.IsEmpty ? chunk.First + i : chunk.Times[i];
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private RowSorter Sort(int firstRow, int endRow, RowSorter sorter)
    {
        for (int row = firstRow; row < endRow; row++)
        {
            int start = Starts[row], length = Starts[row + 1] - start;
            if (!sorter.Sort(Columns.AsSpan(start, length)))
                continue;
            sorter.Reorder(Values.AsSpan(start, length));
            if (Weights is not null)
                sorter.Reorder(Weights.AsSpan(start, length));
            if (Times is not null)
                sorter.Reorder(Times.AsSpan(start, length));
            if (sorter.SawRepeat)
                HasRepeats = true;
        }
        return sorter;
    }
}
