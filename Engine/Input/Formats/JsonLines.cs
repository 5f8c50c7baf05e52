using System.Text;
using System.Text.Json;
using System.Text.RegularExpressions;

namespace GpuSaddle.Inputs;

/// <summary>
/// One JSON object on each line. The keys of the first lines are the columns. An inner object's keys are joined to its
/// own by a point, as in user.id, and an array is kept as its text.
/// </summary>
internal sealed partial class JsonLines(Stream stream, string name, Selection selection)
{
    private readonly Part _part = new(name, "text", stream, null);
    private readonly Dictionary<string, int> _columns = [];
    private readonly List<ReadOnlyMemory<byte>> _fields = [];
    private char[] _path = new char[256];
    private bool _hasHeader;

    /// <summary>Whether the text opens an object with a key, alone or in an array, below any remarks.</summary>
    public static bool Starts(ReadOnlySpan<byte> text)
    {
        while (IsRemark(text) && text.IndexOfAny("\r\n"u8) is >= 0 and var end)
            text = text[end..].TrimStart("\r\n"u8);
        return text.TrimStart("[ \t\r\n"u8) is [(byte)'{', .. var rest]
            && rest.TrimStart(" \t\r\n"u8) is [(byte)'"' or (byte)'\'', ..];
    }

    public static Records Read(Stream stream, string name, Selection selection) =>
        new("JSON lines", Header: true, new JsonLines(stream, name, selection).Write);

    private IEnumerable<bool> Write(CsvWriter csv)
    {
        using var blocks = new TextBlocks(Enumerable.Repeat(_part, 1));
        var block = new Block();
        for (long number = 0; blocks.Fill(block, null);)
        {
            if (!_hasHeader)
                WriteHeader(csv, block);
            foreach (var line in Lines(block))
            {
                Parse(line, ++number);
                foreach (var field in _fields)
                    csv.Text(field.Span.Trim((byte)' '));
                csv.EndRow();
                yield return true;
            }
        }
    }

    private void WriteHeader(CsvWriter csv, Block block)
    {
        foreach (var (index, line) in Lines(block).Index())
            Parse(line, index + 1);
        string[] header = selection.Offer([.. _columns.OrderBy(column => column.Value).Select(column => column.Key)]);
        _columns.Clear();
        _fields.Clear();
        foreach (string key in header)
            AddColumn(key);
        csv.Row(header);
        _hasHeader = true;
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

    /// <summary>Puts a line's values in their columns.</summary>
    private void Parse(ReadOnlyMemory<byte> line, long number)
    {
        for (int column = 0; column < _fields.Count; column++)
            _fields[column] = default;
        if (line.Span.Trim(" \t\u001a"u8).IsEmpty || IsRemark(line.Span))
            return;
        var reader = new Utf8JsonReader(line.Span, new JsonReaderOptions { MaxDepth = Limits.JsonDepth });
        try
        {
            if (!reader.Read() || reader.TokenType != JsonTokenType.StartObject)
                throw Fault(number, "is not an object. An array becomes JSON lines with jq -c '.[]'");
            ReadObject(ref reader, line, 0, number);
            reader.Read();
        }
        catch (JsonException error)
        {
            if (reader.CurrentDepth >= Limits.JsonDepth - 1)
                throw Fault(number, $"nests deeper than the limit of {Limits.JsonDepth} levels");
            string text = TextEncodings.Decode(line.Span);
            string valid = StringOrNaN().Replace(text, match => match.Value == "NaN" ? "null" : match.Value);
            if (valid == text)
                throw Fault(number, $"is not one whole JSON object: see its byte {error.BytePositionInLine + 1}");
            Parse(Encoding.UTF8.GetBytes(valid), number);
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
            return !_hasHeader || selection.Wants(column) ? column : -1;
        if (_hasHeader)
        {
            return !selection.IsWhole ? -1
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

    /// <summary>Python writes a missing number as a bare NaN.</summary>
    [GeneratedRegex(@"""(?>[^""\\]+|\\.)*""?|NaN")]
    private static partial Regex StringOrNaN();
}
