using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;

namespace GpuSaddle.Data;

/// <summary>Makes observations of cells that a program hands over one at a time, with the checks of a file.</summary>
/// <param name="weighted">Whether to keep the weights even if all are 1.</param>
internal sealed class CellCollector<TRow, TColumn>(bool weighted = false) : IDisposable
    where TRow : notnull where TColumn : notnull
{
    private const string Name = "the data";

    private readonly Numbering<TRow> _rows = new();
    private readonly Numbering<TColumn> _columns = new();
    private readonly EntryWriter _entries = new(Name, weighted, timed: false);
    private long _count;
    private bool? _timed;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public void Add(TRow row, TColumn column, double value, double weight, DateTimeOffset? time)
    {
        long index = _count++;
        if (double.IsNaN(value))
            return;
        if (double.IsInfinity(value) || !EntryBatch.IsWeight(weight) || (_timed ??= time.HasValue) != time.HasValue)
            throw Refusal(index, value, weight);
        _entries.Add(_rows.NumberOf(row, index), _columns.NumberOf(column, index), value, weight, time?.UtcTicks);
    }

    public Observations Build(ReadOptions options)
    {
        var store = _entries.Finish();
        var source = new SourceSummary(Name, "arrays") { RowsRead = _count, Missing = _count - store.Count };
        return ObservationBuilder.Build(store, _rows.ToMap(), _columns.ToMap(), source, options, hasValues: true);
    }

    public void Dispose() => _entries.Dispose();

    private static InputException Refusal(long index, double value, double weight) => new(
        double.IsInfinity(value) ? $"The value at index {index} is infinite."
        : !EntryBatch.IsWeight(weight) ? $"The weight at index {index} is not a finite number of zero or more."
        : $"Only some cells have a time: the one at index {index} is unlike the first.");

    private sealed class Numbering<TId> where TId : notnull
    {
        private readonly Dictionary<TId, int> _numbers = [];
        private readonly List<string> _ids = [];

        // For a small integer id that has been seen, its number plus one. This is several times quicker than hashing.
        private readonly int[] _small = typeof(TId) == typeof(int) ? new int[ushort.MaxValue] : [];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int NumberOf(TId id, long index)
        {
            if (id is int small and >= 0 and < ushort.MaxValue && typeof(TId) == typeof(int))
                return (_small[small] > 0 ? _small[small] : _small[small] = Add(id, index) + 1) - 1;
            return id is not null && _numbers.TryGetValue(id, out int number) ? number : Add(id, index);
        }

        public IdMap ToMap() => new([.. _ids]);

        private int Add(TId? id, long index)
        {
            if (id is null)
                throw new InputException($"The id at index {index} is null.");
            string text = Convert.ToString(id, CultureInfo.InvariantCulture) ?? "";
            if (text.Length == 0 || Encoding.UTF8.GetByteCount(text) > Limits.IdBytes)
                throw new InputException($"The id at index {index} is empty or longer than {Limits.IdBytes} bytes.");
            _ids.Add(text);
            return _numbers[id] = _ids.Count - 1;
        }
    }
}
