using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>
/// A table's blocks and the places of its gaps, so that it can be written back with only those changed.
/// </summary>
internal sealed class TableText(Sheet sheet)
{
    private readonly string _separator = sheet.Separator;
    private readonly Part _part = sheet.First.Part!;
    private readonly string[]? _names = sheet.First.Part!.Records?.Names is null ? null : sheet.Header;
    private readonly Dictionary<Block, List<Gap>> _gaps = [];

    public Block[] Blocks { get; } = [.. sheet.Blocks(areKept: true).Select((block, index) =>
    {
        HostMemory.Require((long)index * block.Bytes.Length, "Holding the table");
        return index > 0 && block.StartsPart
            ? throw new InputException($"{sheet.Name} holds several files, but a table must be one.")
            : block;
    })];

    /// <summary>Notes that a field of the cursor's row is this cell's gap. Gaps come in the file's order.</summary>
    public void AddGap(RowCursor cursor, int field, int row, int column)
    {
        if (!_gaps.TryGetValue(cursor.Block, out var gaps))
            _gaps[cursor.Block] = gaps = [];
        if (cursor.Block.Batch is not null)
        {
            gaps.Add(new(row, column, field, cursor.RowStart, 0, 0));
            return;
        }
        int lineEnd = cursor.Block.Text[..cursor.Text.Position].TrimEnd("\r\n"u8).Length;
        int lastField = Math.Max(cursor.Count - 1, gaps is [.., var last] && last.Row == row ? last.Field : 0);
        var range = field < cursor.Count ? cursor.Text.RangeOf(field) : lineEnd..lineEnd;
        gaps.Add(new(row, column, field, range.Start.Value, range.End.Value, Math.Max(0, field - lastField)));
    }

    /// <summary>Writes text as it came, and any other format as CSV, with fill(row, column) in each gap.</summary>
    public void Write(Stream stream, Func<int, int, string> fill)
    {
        using var output = new BufferedStream(new LentStream(stream), 1 << 16);
        output.Write(_part.HasByteOrderMark ? Encoding.UTF8.Preamble : []);
        using var csv = new CsvWriter(output);
        if (_names is not null)
            csv.Row(_names);
        foreach (var block in Blocks)
        {
            if (block.Batch is { } batch)
                WriteBatch(csv, batch, _gaps.GetValueOrDefault(block, []), fill);
            else
                WriteText(output, block.Text, _gaps.GetValueOrDefault(block, []), fill);
        }
    }

    private static void WriteBatch(CsvWriter csv, RecordBatch batch, List<Gap> gaps, Func<int, int, string> fill)
    {
        for (int row = 0, next = 0; row < batch.Count; row++, csv.EndRow())
        {
            for (int field = 0; field < batch.Width; field++)
            {
                if (next < gaps.Count && gaps[next].Start == row && gaps[next].Field == field)
                    csv.Text(fill(gaps[next].Row, gaps[next++].Column));
                else
                    csv.Text(batch.Field(field).Text(row));
            }
        }
    }

    private void WriteText(Stream output, ReadOnlySpan<byte> text, List<Gap> gaps, Func<int, int, string> fill)
    {
        int written = 0;
        foreach (var gap in gaps)
        {
            string cell = fill(gap.Row, gap.Column);
            bool inQuotes = gap.Separators == 0 && gap.Start > 0 && text[gap.Start - 1] == '"';
            if (!inQuotes && cell.Contains(_separator, StringComparison.Ordinal))
                cell = $"\"{cell}\"";
            output.Write(text[written..gap.Start]);
            output.Write(
                Encoding.UTF8.GetBytes(cell.Insert(0, string.Concat(Enumerable.Repeat(_separator, gap.Separators)))));
            written = gap.End;
        }
        output.Write(text[written..]);
    }

    /// <summary>
    /// One cell: the text to replace, or else its row in a batch; and the separators that a short line lacks before it.
    /// </summary>
    private readonly record struct Gap(int Row, int Column, int Field, int Start, int End, int Separators);
}
