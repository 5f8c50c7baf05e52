namespace GpuSaddle.Data;

/// <summary>Whole records from one part. Line feeds follow the text, so a scanner may read a little past it.</summary>
internal sealed class Block
{
    public const int Padding = 32;

    public byte[] Bytes { get; set; } = [];

    public int Length { get; set; }

    public Part? Part { get; set; }

    public bool StartsPart { get; set; }

    public ReadOnlySpan<byte> Text => Bytes.AsSpan(0, Length);

    public void End(int length)
    {
        Length = length;
        Bytes.AsSpan(length, Padding).Fill((byte)'\n');
    }
}

/// <summary>
/// Cuts the parts of an input into blocks that can be parsed apart. The cuts depend only on the text.
/// </summary>
internal sealed class TextBlocks(IEnumerable<Part> parts) : IDisposable
{
    private const int BlockBytes = 1 << 18;

    private readonly IEnumerator<Part> _parts = parts.GetEnumerator();
    private byte[] _rest = [];
    private bool _partEnded = true;

    public int PartCount { get; private set; }

    /// <summary>
    /// Reads the next block. A scanner keeps the cut out of quoted fields; without one any line end will do.
    /// </summary>
    public bool Fill(Block block, RecordScanner? scanner)
    {
        do
        {
            block.StartsPart = _partEnded && _rest.Length == 0;
            if (block.StartsPart)
            {
                if (!_parts.MoveNext())
                    return false;
                (_partEnded, PartCount) = (false, PartCount + 1);
            }
            block.Part = _parts.Current;
            ReadRecords(block, scanner);
        }
        while (block.Length == 0);
        return true;
    }

    /// <summary>Takes back the block that was read last, to be cut again once its separator is known.</summary>
    public void Recut(Block block, RecordScanner scanner)
    {
        _rest = [.. block.Text, .. _rest];
        ReadRecords(block, scanner);
    }

    public void Dispose() => _parts.Dispose();

    private void ReadRecords(Block block, RecordScanner? scanner)
    {
        var part = block.Part!;
        for (int size = BlockBytes; ; size *= 2)
        {
            int room = _rest.Length + size, length = _rest.Length;
            if (block.Bytes.Length < room + Block.Padding)
                block.Bytes = new byte[room + BlockBytes / 16];
            _rest.CopyTo(block.Bytes, 0);
            if (!_partEnded)
            {
                length += FileErrors.Reading(part.Name, () =>
                    part.Text.ReadAtLeast(block.Bytes.AsSpan(_rest.Length, size), size, throwOnEndOfStream: false));
            }
            _partEnded = length < room;
            block.End(length);
            int cut = _partEnded ? length : LastCut(block, scanner);
            _rest = block.Bytes[cut..length];
            block.End(cut);
            int firstLine = block.Text.IndexOfAny("\r\n"u8) is >= 0 and var end ? end : cut;
            if (Math.Max(_rest.Length, firstLine) > Limits.LineBytes)
            {
                throw new InputException($"{part.Name} has a line past the limit of {Limits.LineBytes >> 20} MB, "
                    + "or a quote that is never closed.");
            }
            if (cut > 0 || _partEnded)
                return;
        }
    }

    private static int LastCut(Block block, RecordScanner? scanner)
    {
        // A carriage return at the very end may be half of a pair.
        var text = block.Text[^1] == '\r' ? block.Text[..^1] : block.Text;
        int cut = text.LastIndexOfAny("\r\n"u8) + 1;
        if (scanner is null || !text[..cut].Contains((byte)'"'))
            return cut;
        for (scanner.Start(block); scanner.Position < cut && scanner.Next();)
        {
            if (scanner.Unclosed || scanner.Position > cut)
                return scanner.RecordStart;
        }
        return cut;
    }
}
