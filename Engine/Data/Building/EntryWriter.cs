using System.Runtime.CompilerServices;

namespace GpuSaddle.Data;

/// <summary>Fills an <see cref="EntryStore"/> from one thread, an entry at a time.</summary>
internal sealed class EntryWriter(string name, bool weighted, bool timed) : IDisposable
{
    private const int BatchEntries = 1 << 16;

    private readonly EntryStore _store = new(name, weighted, timed);
    private readonly EntryBatch _batch = new();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(int row, int column, double value, double weight, long? time)
    {
        _batch.Add(row, column, value, weight);
        _store.Weighted |= weight != 1;
        if (time is { } ticks)
            _batch.Times.Add(ticks);
        if (_batch.Count == BatchEntries)
            _store.Reserve(_batch).Take(_batch);
    }

    /// <summary>The store with all the entries, which stays this writer's to dispose of.</summary>
    public EntryStore Finish()
    {
        _store.Reserve(_batch).Take(_batch);
        return _store;
    }

    public void Dispose() => _store.Dispose();
}
