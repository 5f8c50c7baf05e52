using System.Runtime.CompilerServices;

namespace GpuSaddle.Inputs;

/// <summary>
/// Reads rows of row id, column id and value. A wave of blocks is parsed in parallel against the ids known so far; the
/// ids that are new are then numbered in file order, so the result does not depend on the threads.
/// </summary>
internal static class TripleReader
{
    private const int BlocksPerThread = 4, MostBlocks = 32, DirectIds = 1 << 22;

    public static Observations Read(DataSource input, ReadOptions options)
    {
        using var sheet = Sheet.Open(input, options);
        return Read(sheet, ColumnChoice.Of(sheet, options), options);
    }

    public static Observations Read(Sheet sheet, ColumnChoice choice, ReadOptions options)
    {
        // SciPy adds up the repeats of a cell, in its own files and in Matrix Market.
        if (sheet.First.Part!.Records is { IsSparse: true })
            options = options with { Duplicates = options.Duplicates ?? DuplicatePolicy.Sum };
        sheet.Narrow(choice);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = options.ThreadCount };
        int waveBlocks = Math.Min(options.ThreadCount, MostBlocks / BlocksPerThread) * BlocksPerThread;
        IdTable rows = new(DirectIds), columns = new(DirectIds);
        using var store = new EntryStore(sheet.Name, weighted: choice.Weight >= 0, timed: choice.Time >= 0);
        List<Parser> parsers = [];
        long lines = 0;

        bool Fill(int index, bool isFirst)
        {
            if (index == parsers.Count)
            {
                var block = index == 0 ? sheet.First : new Block();
                parsers.Add(new(block, new(sheet, choice, options), new(rows), new(columns), options.KeepRow));
            }
            parsers[index].IsFirst = isFirst;
            return isFirst || sheet.Fill(parsers[index].Block);
        }

        for (int wave = 0, count = waveBlocks; count == waveBlocks; wave++)
        {
            for (count = 0; count < waveBlocks && Fill(count, wave + count == 0);)
                count++;
            Parallel.For(0, count, parallel, index => parsers[index].Parse());
            foreach (var parser in parsers.Take(count))
                lines = parser.Commit(store, lines);
            Parallel.For(0, count, parallel, index => parsers[index].Store());
        }
        var source = RowReader.Summarise(sheet, choice, [.. parsers.Select(parser => parser.Reader)]);
        var data = ObservationBuilder.Build(store, rows.ToMap(), columns.ToMap(), source, options, choice.Value >= 0);
        string[] warnings = [.. data.Source.Warnings, .. new Review(sheet, choice, options, data).Run()];
        return new(data) { Source = data.Source with { Warnings = warnings } };
    }

    /// <summary>The work on one block of each wave.</summary>
    private sealed class Parser(Block block, RowReader reader, PendingIds rows, PendingIds columns, RowFilter? keepRow)
    {
        private readonly EntryBatch _batch = new();
        private EntryStore.Chunk _chunk;

        public Block Block => block;

        public RowReader Reader => reader;

        public bool IsFirst { get; set; }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Parse()
        {
            for (reader.Start(block, IsFirst); reader.Next(out var row, out var column);)
            {
                int columnNumber = columns.NumberOf(column);
                if (keepRow is not null && !keepRow(row))
                    continue;
                _batch.Add(rows.NumberOf(row), columnNumber, reader.Value, reader.Weight);
                if (reader.Time is { } time)
                    _batch.Times.Add(time);
            }
        }

        /// <summary>The step that goes in file order. Returns the lines read so far in this block's part.</summary>
        public long Commit(EntryStore store, long linesBefore)
        {
            long lines = reader.Finish(linesBefore, IsFirst);
            rows.Commit();
            columns.Commit();
            _chunk = store.Reserve(_batch);
            return lines;
        }

        public void Store()
        {
            rows.Renumber(_batch.Rows);
            columns.Renumber(_batch.Columns);
            _chunk.Take(_batch);
        }
    }

    /// <summary>The ids that one block is first to see. Until they are committed they have negative numbers.</summary>
    private sealed class PendingIds(IdTable known)
    {
        private readonly IdTable _new = new();
        private readonly List<int> _numbers = [];

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public int NumberOf(ReadOnlySpan<byte> id) => known.Find(id) is >= 0 and var number ? number : ~_new.Add(id);

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Commit()
        {
            _numbers.Clear();
            for (int i = 0; i < _new.Count; i++)
                _numbers.Add(known.Add(_new[i]));
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Renumber(Span<int> numbers)
        {
            if (_new.Count == 0)
                return;
            foreach (ref int number in numbers)
                number = number < 0 ? _numbers[~number] : number;
            _new.Clear();
        }
    }
}
