using System.Text;

namespace GpuSaddle.Inputs;

/// <summary>Streams the (row, column) ids of a file in its order, ignoring further columns.</summary>
internal sealed class PairReader : IDisposable
{
    private readonly Sheet _sheet;
    private readonly ColumnChoice _choice;
    private readonly RowReader _reader;

    /// <summary>Opens the input and chooses its columns, so that a file of the wrong form is refused at once.</summary>
    public PairReader(DataSource input, ReadOptions? options = null)
    {
        options ??= new();
        _sheet = Sheet.Open(input, new Selection(options, Extent.Ids));
        try
        {
            _choice = ColumnChoice.Of(_sheet, options, idsOnly: true);
            _sheet.Narrow(_choice);
            _reader = new RowReader(_sheet, _choice, options);
        }
        catch
        {
            _sheet.Dispose();
            throw;
        }
    }

    /// <summary>What was found. Its counts are complete once the pairs have been read.</summary>
    public SourceSummary Source => RowReader.Summarise(_sheet, _choice, [_reader]);

    /// <summary>The pairs, which can be enumerated once.</summary>
    public IEnumerable<(string Row, string Column)> Read()
    {
        long lines = 0;
        for (bool isFirst = true; isFirst || _sheet.Fill(_sheet.First); isFirst = false)
        {
            for (_reader.Start(_sheet.First, isFirst); _reader.Next(out var row, out var column);)
                yield return (Encoding.UTF8.GetString(row), Encoding.UTF8.GetString(column));
            lines = _reader.Finish(lines, isFirst);
        }
    }

    public void Dispose() => _sheet.Dispose();
}
