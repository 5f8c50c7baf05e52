using System.Text;
using System.Text.Json;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>
/// One JSON object on each line. The keys of the first lines are the columns. An inner object's keys are joined to its
/// own by a point, as in user.id, and an array is kept as its text.
/// </summary>
internal sealed class JsonLines : RecordReader
{
    private readonly Part _part;
    private readonly BlockReader _blocks;
    private readonly Block _block = new();
    private readonly Dictionary<string, int> _columns = [];
    private readonly List<ReadOnlyMemory<byte>> _fields = [];
    private char[] _path = new char[256];
    private long _linesRead;
    private bool _isPython;

    /// <summary>Null while the keys are being gathered.</summary>
    private RecordBatch? _batch;

    public JsonLines(Part part)
    {
        (_part, _blocks) = (part, new(part));
        _blocks.Fill(_block, null);
        foreach (var (index, line) in Lines(_block).Index())
            Parse(line, index + 1);
        Names = [.. _columns.OrderBy(column => column.Value).Select(column => column.Key)];
    }

    public override string Format => "JSON lines";

    public override IReadOnlyList<string> Names { get; }

    /// <summary>Whether the text opens an object with a key, alone or in an array, below any remarks.</summary>
    public static bool Starts(ReadOnlySpan<byte> text)
    {
        while (IsRemark(text) && text.IndexOfAny("\r\n"u8) is >= 0 and var end)
            text = text[end..].TrimStart("\r\n"u8);
        return text.TrimStart("[ \t\r\n"u8) is [(byte)'{', .. var rest]
            && rest.TrimStart(" \t\r\n"u8) is [(byte)'"' or (byte)'\'', ..];
    }

    public override int Read(RecordBatch batch)
    {
        int count = 0;
        while (count == 0 && (_batch is null || _blocks.Fill(_block, null)))
        {
            _batch = batch;
            foreach (var line in Lines(_block))
            {
                // An empty row keeps the rows' numbers those of the lines, but a table would fill it.
                if (!Parse(line, ++_linesRead) && batch.IsWhole)
                    continue;
                for (int column = 0; column < _fields.Count; column++)
                    batch[column]?.AddUtf8(_fields[column].Span.Trim((byte)' '));
                count++;
            }
        }
        return count;
    }

    protected override void Dispose(bool disposing)
    {
        _blocks.Dispose();
        base.Dispose(disposing);
    }

    /// <summary>A comment, or the Markdown fence that pasted text comes in.</summary>
    private static bool IsRemark(ReadOnlySpan<byte> line) =>
        line.StartsWith("#"u8) || line.StartsWith("//"u8) || line.StartsWith("```"u8);

    private static IEnumerable<ReadOnlyMemory<byte>> Lines(Block block)
    {
        for (int start = 0, end; start < block.Length; start = end + (block.Text[end..].StartsWith("\r\n"u8) ? 2 : 1))
        {
            end = start + block.Bytes.AsSpan(start).IndexOfAny("\r\n"u8);
            // Files that were joined keep their byte-order marks.
            int mark = block.Text[start..].StartsWith("\uFEFF"u8) ? "\uFEFF"u8.Length : 0;
            yield return block.Bytes.AsMemory((start + mark)..end);
        }
    }

    /// <summary>Puts a line's values in their columns. False if it is blank or a remark.</summary>
    private bool Parse(ReadOnlyMemory<byte> line, long number)
    {
        for (int column = 0; column < _fields.Count; column++)
            _fields[column] = default;
        if (line.Span.Trim(" \t\u001a"u8).IsEmpty || IsRemark(line.Span))
            return false;
        line = _isPython ? PythonText.ToJson(line.Span) : line;
        var reader = new Utf8JsonReader(line.Span, new JsonReaderOptions { MaxDepth = Limits.JsonDepth });
        try
        {
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
                throw Fault(number, "is not an object. An array becomes JSON lines with jq -c '.[]'");
            ReadObject(ref reader, line, 0, number);
            reader.Read();
            return true;
        }
        catch (JsonException error)
        {
            if (reader.CurrentDepth >= Limits.JsonDepth - 1)
                throw Fault(number, $"nests deeper than the limit of {Limits.JsonDepth} levels");
            if (_isPython)
                throw Fault(number, $"is not one whole JSON object: see its byte {error.BytePositionInLine + 1}");
            _isPython = true;
            return Parse(line, number);
        }
    }

    /// <summary>The keys that lead to the object fill the path up to <paramref name="start"/>.</summary>
    private void ReadObject(ref Utf8JsonReader reader, ReadOnlyMemory<byte> line, int start, long number)
    {
        while (reader.Read() && reader.TokenType == JsonTokenType.PropertyName)
        {
            if (_path.Length <= start + reader.ValueSpan.Length)
                Array.Resize(ref _path, 2 * (start + reader.ValueSpan.Length));
            int end = start + Encoding.UTF8.GetChars(Text(ref reader, line).Span, _path.AsSpan(start));
            reader.Read();
            if (reader.TokenType == JsonTokenType.StartObject)
            {
                _path[end] = '.';
                ReadObject(ref reader, line, end + 1, number);
                continue;
            }
            int first = (int)reader.TokenStartIndex;
            reader.Skip();
            if (ColumnOf(_path.AsSpan(0, end), number) is >= 0 and var column && reader.TokenType != JsonTokenType.Null)
            {
                _fields[column] = reader.TokenType == JsonTokenType.String
                    ? Text(ref reader, line)
                    : line[first..(int)reader.BytesConsumed];
            }
        }
    }

    /// <summary>The key's column, or −1 if it is not wanted.</summary>
    private int ColumnOf(ReadOnlySpan<char> key, long number)
    {
        if (_columns.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(key, out int column))
            return _batch is null || _batch[column] is not null ? column : -1;
        if (_batch is not null)
        {
            return !_batch.IsWhole ? -1
                : throw Fault(number, $"has the key {Wording.Quote(new(key))}, which the first lines lack");
        }
        return _columns.Count < Limits.JsonKeys && key.Length <= Limits.IdBytes ? AddColumn(new(key))
            : throw Fault(number, $"passes the limit of {Wording.Number(Limits.JsonKeys)} different keys, each of up "
                + $"to {Wording.Number(Limits.IdBytes)} characters");
    }

    private int AddColumn(string key)
    {
        _fields.Add(default);
        return _columns[key] = _fields.Count - 1;
    }

    private static ReadOnlyMemory<byte> Text(ref Utf8JsonReader reader, ReadOnlyMemory<byte> line)
    {
        var typed = line.Slice((int)reader.TokenStartIndex + 1, reader.ValueSpan.Length);
        if (!reader.ValueIsEscaped)
            return typed;
        try
        {
            byte[] plain = new byte[typed.Length];
            return plain.AsMemory(0, reader.CopyString(plain));
        }
        catch (InvalidOperationException)
        {
            // Text that was cut in the middle of an emoji has half of a surrogate pair, which UTF-8 cannot hold.
            return typed;
        }
    }

    private InputException Fault(long line, string fault) => new($"{_part.Place(line)} {fault}.");
}
