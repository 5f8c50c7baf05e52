using System.Text;
using GpuSaddle.Input;

namespace GpuSaddle;

/// <summary>Streams the row and column ids of a file in its order, ignoring further columns.</summary>
public sealed class PairReader : IDisposable
{
    private readonly Sheet _sheet;
    private readonly ColumnChoice _choice;
    private readonly ReadOptions _options;
    private readonly RowReader _reader;

    /// <summary>
    /// Opens the source and chooses its columns, so that a file of the wrong form is refused at once.
    /// </summary>
    /// <exception cref="InputException">The source cannot be read, is malformed or is ambiguous.</exception>
    public PairReader(DataSource source, ReadOptions? options = null)
    {
        // A pair with an id such as NULL still gets its answer.
        _options = (options ?? new()) with { MissingIds = options?.MissingIds ?? [] };
        _sheet = Sheet.Open(source, _options, Purpose.Pairs);
        try
        {
            _choice = ColumnGuess.Of(_sheet, _options, idsOnly: true);
            _sheet.Narrow([.. _choice.Used, .. _choice.Time]);
            _reader = new RowReader(_sheet, _choice, _options);
        }
        catch
        {
            _sheet.Dispose();
            throw;
        }
    }

    /// <summary>What was found. Its counts are complete once the pairs have been read.</summary>
    public SourceSummary Source => RowReader.Summarise(_sheet, _choice, _options, [_reader]);

    /// <summary>The pairs, which can be enumerated once.</summary>
    public IEnumerable<(string Row, string Column)> Read()
    {
        long lines = 0;
        foreach (var (index, block) in _sheet.Blocks().Index())
        {
            for (_reader.Start(block, isFirst: index == 0); _reader.Next(out var row, out var column);)
                yield return (Encoding.UTF8.GetString(row), Encoding.UTF8.GetString(column));
            lines = _reader.Finish(lines, isFirst: index == 0);
        }
    }

    /// <inheritdoc/>
    public void Dispose() => _sheet.Dispose();
}
