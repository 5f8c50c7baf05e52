using System.Runtime.ExceptionServices;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>
/// Reads rows of row id, column id and value. Each thread takes the next block and parses it against the ids known so
/// far. Its new ids are then numbered in its turn, in file order, so the result does not depend on the threads.
/// </summary>
internal sealed class TripleReader(Sheet sheet, ColumnChoice choice, ReadOptions options, EntryStore store)
{
    private const int MostThreads = 16, DirectIds = 1 << 22;

    private readonly IdTable _rows = new(DirectIds), _columns = new(DirectIds);
    private readonly List<RowReader> _readers = [];
    private readonly Lock _reading = new();
    private readonly object _turns = new();
    private long _blocksTaken, _blocksDone, _lines;
    private bool _hasEnded;
    private volatile ExceptionDispatchInfo? _failure;

    public static Observations Read(DataSource input, ReadOptions options)
    {
        using var sheet = Sheet.Open(input, options, Purpose.Cells);
        return Read(sheet, ColumnGuess.Of(sheet, options), options);
    }

    public static Observations Read(Sheet sheet, ColumnChoice choice, ReadOptions options)
    {
        // SciPy adds up the repeats of a cell, in its own files and in Matrix Market.
        if (sheet.First.Part!.Records is { IsSparse: true })
            options = options with { Duplicates = options.Duplicates ?? DuplicatePolicy.Sum };
        sheet.Narrow([.. choice.Used, .. choice.Time]);
        using var store = new EntryStore(sheet.Name, weighted: choice.Weight >= 0, timed: choice.Time.Length > 0);
        var data = new TripleReader(sheet, choice, options, store).ReadAll();
        string[] warnings = [.. data.Source.Warnings, .. new Review(sheet, choice, options, data).Run()];
        return new(data) { Source = data.Source with { Warnings = warnings } };
    }

    private Observations ReadAll()
    {
        int threads = Math.Min(options.ThreadCount, MostThreads);
        Parallel.For(0, threads, new() { MaxDegreeOfParallelism = threads }, _ => Work());
        _failure?.Throw();
        var source = RowReader.Summarise(sheet, choice, options, _readers);
        return ObservationBuilder.Build(store, new(_rows), new(_columns), source, options, choice.Value >= 0);
    }

    /// <summary>A failure waits for its block's turn too, so that the first in the file is the one raised.</summary>
    private void Work()
    {
        var (own, parser) = (new Block(), (BlockParser?)null);
        for (long turn = -1; _failure is null; turn = -1)
        {
            try
            {
                lock (_reading)
                {
                    if (_hasEnded)
                        return;
                    (turn, _hasEnded) = (_blocksTaken++, true); // until a block is in hand
                    if (turn > 0 && !sheet.Fill(own))
                        return;
                    parser ??= NewParser();
                    _hasEnded = false;
                }
                parser.Parse(turn == 0 ? sheet.First : own, isFirst: turn == 0);
                if (InTurn(turn, () => _lines = parser.Commit(store, _lines, isFirst: turn == 0)))
                    parser.Store();
            }
            catch (Exception error)
            {
                InTurn(turn, () => _failure = ExceptionDispatchInfo.Capture(error));
            }
        }
    }

    private BlockParser NewParser()
    {
        _readers.Add(new(sheet, choice, options));
        return new(_readers[^1], choice, options, _rows, _columns);
    }

    /// <summary>Runs a step once the blocks before this one are done. False if one of them failed.</summary>
    private bool InTurn(long turn, Action step)
    {
        lock (_turns)
        {
            while (_blocksDone < turn && _failure is null)
                Monitor.Wait(_turns);
            if (_failure is not null)
                return false;
            step();
            _blocksDone++;
            Monitor.PulseAll(_turns);
            return true;
        }
    }
}
