using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Data;

/// <summary>
/// Entries in the order they came. They lie outside the managed heap, so that the memory goes back to the system as
/// soon as they are compressed, and not at some later collection.
/// </summary>
internal sealed unsafe class EntryStore(string name, bool weighted, bool timed) : IDisposable
{
    /// <summary>Above 32 MB glibc always maps a block by itself, and so unmaps it when it is freed.</summary>
    private const long SlabBytes = 33 << 20;

    private readonly List<nint> _slabs = [];
    private readonly List<Chunk> _chunks = [];
    private byte* _next;
    private long _room;

    public IReadOnlyList<Chunk> Chunks => _chunks;

    public int Count { get; private set; }

    /// <summary>Once it is set, later chunks have weights. The entries of earlier ones weigh 1.</summary>
    public bool Weighted { get; set; } = weighted;

    public bool Timed { get; private set; } = timed;

    public bool FitsSingles { get; private set; } = true;

    /// <summary>Bytes an entry takes at the peak of a load: here, and in its compressed row.</summary>
    public int PeakBytesPerEntry => (FitsSingles ? 20 : 28) + 2 * OptionalBytes;

    private int OptionalBytes => (Weighted ? sizeof(double) : 0) + (Timed ? sizeof(long) : 0);

    /// <summary>Appends room for a batch. Different chunks may then be filled on different threads.</summary>
    public Chunk Reserve(EntryBatch batch)
    {
        Limits.CheckEntries((long)Count + batch.Count, name);
        Count += batch.Count;
        FitsSingles &= batch.FitsSingles;
        Timed |= batch.Times.Count > 0;
        long bytes = (batch.Count * ((batch.FitsSingles ? 12L : 16L) + OptionalBytes) + 7) & ~7L;
        if (bytes > _room)
        {
            HostMemory.Require((long)Count * PeakBytesPerEntry, $"Reading {Wording.Number(Count)} entries of {name}");
            _room = Math.Max(bytes, SlabBytes);
            _next = (byte*)NativeMemory.Alloc((nuint)_room);
            _slabs.Add((nint)_next);
            Kernels.HugePages.Prefer(_next, _room);
        }
        _chunks.Add(new Chunk(_next, batch.Count, batch.FitsSingles, Weighted, Timed));
        _next += bytes;
        _room -= bytes;
        return _chunks[^1];
    }

    public void Dispose()
    {
        _slabs.ForEach(slab => NativeMemory.Free((void*)slab));
        _slabs.Clear();
        _chunks.Clear();
        _room = 0;
    }

    /// <summary>One batch's entries: its rows, columns, any weights and times, and values, in that order.</summary>
    internal readonly struct Chunk(byte* memory, int count, bool single, bool weighted, bool timed)
    {
        private readonly byte* _values = memory + (8L + (weighted ? 8 : 0) + (timed ? 8 : 0)) * count;

        public Span<int> Rows => new(memory, count);

        public Span<int> Columns => new(memory + 4L * count, count);

        public Span<double> Weights => new(memory + 8L * count, weighted ? count : 0);

        public Span<long> Times => new(memory + (weighted ? 16L : 8L) * count, timed ? count : 0);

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
