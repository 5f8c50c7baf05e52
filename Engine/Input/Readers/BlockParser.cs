using System.Buffers;
using System.Globalization;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>One thread's work on a block of cells: parse it, commit it in file order, and store it.</summary>
internal sealed class BlockParser(
    RowReader reader, ColumnChoice choice, ReadOptions options, IdTable knownRows, IdTable knownColumns)
{
    private readonly EntryBatch _entries = new();
    private readonly PendingIds _rows = new(knownRows), _columns = new(knownColumns);
    private readonly Team? _team = options.Team.Size > 1 ? options.Team : null;
    private EntryStore.Chunk _chunk;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Parse(Block block, bool isFirst)
    {
        reader.Start(block, isFirst);
        if (!isFirst && block.Batch is { } batch && TakeNumbers(batch))
            return;
        while (reader.Next(out var row, out var column))
        {
            int columnNumber = _columns.NumberOf(column);
            if (_team is not null && !_team.Owns(row))
                continue;
            _entries.Add(_rows.NumberOf(row), columnNumber, reader.Value, reader.Weight);
            if (reader.Time is { } time)
                _entries.Times.Add(time);
        }
    }

    /// <summary>The step that goes in file order. Returns the lines read so far in this block's part.</summary>
    public long Commit(EntryStore store, long linesBefore, bool isFirst)
    {
        long lines = reader.Finish(linesBefore, isFirst);
        _rows.Commit();
        _columns.Commit();
        _chunk = store.Reserve(_entries);
        return lines;
    }

    public void Store()
    {
        _rows.Renumber(_entries.Rows);
        _columns.Renumber(_entries.Columns);
        _chunk.Take(_entries);
    }

    /// <summary>Takes a batch of integer ids and finite values whole. False if any row needs a closer look.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private bool TakeNumbers(RecordBatch batch)
    {
        if (choice is not { Row: >= 0, Weight: < 0, Time: [] } || choice.Used.Max() >= batch.Width || _team is not null
            || options is not { Missing: null, MissingIds: null, Values: null })
        {
            return false;
        }
        ReadOnlySpan<long> rows = batch.Field(choice.Row).Integers(batch.Count);
        ReadOnlySpan<long> columns = batch.Field(choice.Column).Integers(batch.Count);
        var values = choice.Value < 0 ? null : batch.Field(choice.Value);
        if (rows.IsEmpty || columns.IsEmpty)
            return false;
        int negative = 0;
        for (int k = 0; k < rows.Length; k++)
        {
            double value = values?.Number(k) ?? 1;
            if (!double.IsFinite(value))
            {
                // The ids so far are met again in the same order, and get the same numbers.
                _entries.Clear();
                return false;
            }
            negative += value < 0 ? 1 : 0;
            _entries.Add(_rows.NumberOf(rows[k]), _columns.NumberOf(columns[k]), value, 1);
        }
        reader.CountPlain(rows.Length, negative);
        return true;
    }

    /// <summary>The ids that were not yet known. Until they are committed they have negative numbers.</summary>
    private sealed class PendingIds(IdTable known)
    {
        private readonly ArrayBufferWriter<byte> _text = new();
        private readonly List<int> _ends = [], _numbers = [];
        private readonly byte[] _digits = new byte[20];
        private int _lastStart;
        private (long Id, int Number)? _lastInteger;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int NumberOf(ReadOnlySpan<byte> id) => known.Find(id) is >= 0 and var number ? number : Add(id);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int NumberOf(long id) => known.FindDirect(id) is >= 0 and var number ? number
            : _lastInteger is { } last && last.Id == id ? last.Number : NumberOfDigits(id);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Commit()
        {
            _numbers.Clear();
            for (int k = 0, start = 0; k < _ends.Count; start = _ends[k++])
                _numbers.Add(known.Add(_text.WrittenSpan[start.._ends[k]]));
            _text.ResetWrittenCount();
            _ends.Clear();
            (_lastStart, _lastInteger) = (0, null);
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Renumber(Span<int> numbers)
        {
            foreach (ref int number in _numbers.Count == 0 ? [] : numbers)
                number = number < 0 ? _numbers[~number] : number;
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int NumberOfDigits(long id)
        {
            id.TryFormat(_digits, out int length, default, CultureInfo.InvariantCulture);
            return (_lastInteger = (id, NumberOf(_digits.AsSpan(0, length)))).Value.Number;
        }

        /// <summary>In a sorted file a new id comes many times in a row, and is listed once.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private int Add(ReadOnlySpan<byte> id)
        {
            if (!_text.WrittenSpan[_lastStart..].SequenceEqual(id))
            {
                _lastStart = _text.WrittenCount;
                _text.Write(id);
                _ends.Add(_text.WrittenCount);
            }
            return -_ends.Count;
        }
    }
}
