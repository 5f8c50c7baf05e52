using System.Runtime.CompilerServices;

namespace GpuSaddle.Data;

/// <summary>
/// Entries in the order they came. They lie outside the managed heap, so that the memory goes back to the system as
/// soon as they are compressed, and not at some later collection.
/// </summary>
internal sealed unsafe class EntryStore(string name, bool weighted, bool timed) : IDisposable
{
    // The columns are compressed first and then freed, which makes room for the values.
    private readonly Slabs _columns = new(), _rest = new();
    private readonly List<Chunk> _chunks = [];

    public IReadOnlyList<Chunk> Chunks => _chunks;

    public int Count { get; private set; }

    /// <summary>Once it is set, later chunks have weights. The entries of earlier ones weigh 1.</summary>
    public bool Weighted { get; set; } = weighted;

    public bool Timed { get; private set; } = timed;

    public bool FitsSingles { get; private set; } = true;

    /// <summary>Bytes an entry takes at the peak of a load: here, and in its compressed row.</summary>
    public int PeakBytesPerEntry => (FitsSingles ? 16 : 24) + 2 * OptionalBytes;

    private int OptionalBytes => (Weighted ? sizeof(double) : 0) + (Timed ? sizeof(long) : 0);

    /// <summary>Appends room for a batch. Different chunks may then be filled on different threads.</summary>
    public Chunk Reserve(EntryBatch batch)
    {
        Limits.CheckEntries((long)Count + batch.Count, name);
        Count += batch.Count;
        FitsSingles &= batch.FitsSingles;
        Timed |= batch.Times.Count > 0;
        HostMemory.Require((long)Count * PeakBytesPerEntry, $"Reading {Wording.Number(Count)} entries of {name}");
        long bytes = RowBytes(batch.Count) + batch.Count * ((batch.FitsSingles ? 4L : 8L) + OptionalBytes);
        _chunks.Add(new Chunk(
            (int*)_columns.Take(4L * batch.Count), _rest.Take(bytes), batch.Count, batch.FitsSingles, Weighted, Timed)
        {
            First = Count - batch.Count,
        });
        return _chunks[^1];
    }

    /// <summary>From now on no chunk's columns may be read.</summary>
    public void FreeColumns() => _columns.Dispose();

    public void Dispose()
    {
        _columns.Dispose();
        _rest.Dispose();
        _chunks.Clear();
    }

    private static long RowBytes(int count) => Slabs.Aligned(4L * count);

    /// <summary>
    /// One batch's entries: its columns; and its rows, any weights and times, and values, in that order.
    /// </summary>
    internal readonly struct Chunk(int* columns, byte* memory, int count, bool single, bool weighted, bool timed)
    {
        private readonly byte* _values = memory + RowBytes(count) + ((weighted ? 8L : 0) + (timed ? 8 : 0)) * count;

        /// <summary>The number of entries that came before these.</summary>
        public int First { get; init; }

        public Span<int> Rows => new(memory, count);

        public Span<int> Columns => new(columns, count);

        public Span<double> Weights => new(memory + RowBytes(count), weighted ? count : 0);

        public Span<long> Times => new(memory + RowBytes(count) + (weighted ? 8L * count : 0), timed ? count : 0);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public double ValueAt(int index) => single ? ((float*)_values)[index] : ((double*)_values)[index];

        /// <summary>Copies the batch that this chunk was reserved for, and empties it.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Take(EntryBatch batch)
        {
            batch.Rows.CopyTo(Rows);
            batch.Columns.CopyTo(Columns);
            batch.Weights[..Weights.Length].CopyTo(Weights);
            batch.Times.CopyTo(Times);
            var values = batch.Values;
            if (single)
            {
                for (int i = 0; i < values.Length; i++)
                    ((float*)_values)[i] = (float)values[i];
            }
            else
            {
                values.CopyTo(new Span<double>(_values, count));
            }
            batch.Clear();
        }
    }
}
