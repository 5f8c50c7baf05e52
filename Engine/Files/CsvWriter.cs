using System.Buffers;
using System.Globalization;
using System.Numerics;
using System.Text;

namespace GpuSaddle.Files;

/// <summary>Writes UTF-8 CSV, a field at a time. Disposing flushes it and leaves the stream open.</summary>
/// <param name="stream">Where the text goes.</param>
/// <param name="guardFormulas">Whether text that a spreadsheet would run gets a <see cref="FormulaGuard"/>.</param>
internal sealed class CsvWriter(Stream stream, bool guardFormulas = true) : IDisposable
{
    private const int FlushBytes = 1 << 16, NumberBytes = 64;

    /// <summary>Other separators are quoted too, so that no reader has to wonder which one is meant.</summary>
    private static readonly SearchValues<byte> Special = SearchValues.Create(",\"\r\n\t;|"u8);

    private readonly ArrayBufferWriter<byte> _buffer = new(2 * FlushBytes);
    private byte[] _text = new byte[256];
    private bool _inRow;

    /// <summary>Writes a whole row of text, such as the header.</summary>
    public void Row(params ReadOnlySpan<string> fields)
    {
        foreach (string field in fields)
            Text(field);
        EndRow();
    }

    public CsvWriter Text(ReadOnlySpan<char> text)
    {
        if (_text.Length < Encoding.UTF8.GetMaxByteCount(text.Length))
            _text = new byte[Encoding.UTF8.GetMaxByteCount(text.Length)];
        return Text(_text.AsSpan(0, Encoding.UTF8.GetBytes(text, _text)));
    }

    public CsvWriter Text(ReadOnlySpan<byte> utf8)
    {
        StartField();
        bool quoted = utf8.ContainsAny(Special) || utf8 is [(byte)' ' or (byte)'#' or (byte)'%', ..] or [.., (byte)' '];
        if (quoted)
            Put('"');
        if (guardFormulas && FormulaGuard.IsNeeded(utf8))
            Put((char)FormulaGuard.Mark);
        for (int quote; quoted && (quote = utf8.IndexOf((byte)'"')) >= 0; utf8 = utf8[(quote + 1)..])
        {
            _buffer.Write(utf8[..(quote + 1)]);
            Put('"');
        }
        _buffer.Write(utf8);
        if (quoted)
            Put('"');
        return this;
    }

    /// <summary>Writes the shortest digits that read back as the same number of this type.</summary>
    public CsvWriter Number<T>(T number) where T : INumberBase<T>
    {
        StartField();
        number.TryFormat(_buffer.GetSpan(NumberBytes), out int written, default, CultureInfo.InvariantCulture);
        _buffer.Advance(written);
        return this;
    }

    public void EndRow()
    {
        Put('\n');
        _inRow = false;
        if (_buffer.WrittenCount >= FlushBytes)
            Flush();
    }

    public void Flush()
    {
        var written = _buffer.WrittenSpan;
        _buffer.ResetWrittenCount();
        stream.Write(written);
        stream.Flush();
    }

    public void Dispose() => Flush();

    private void StartField()
    {
        if (_inRow)
            Put(',');
        _inRow = true;
    }

    private void Put(char ascii)
    {
        _buffer.GetSpan(1)[0] = (byte)ascii;
        _buffer.Advance(1);
    }
}
