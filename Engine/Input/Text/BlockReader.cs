using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>
/// Cuts the parts of an input into blocks that can be parsed apart. The cuts depend only on the content.
/// </summary>
internal sealed class BlockReader(IEnumerable<Part> parts, Selection? selection) : IDisposable
{
    private const int BlockBytes = 1 << 18;

    /// <summary>The guesses need so many lines, for which the first block of a wide table grows to this size.</summary>
    private const int SampleLines = 16, SampleBytes = 4 << 20;

    private readonly IEnumerator<Part> _parts = parts.GetEnumerator();
    private readonly Dictionary<QuoteDoubt, (long Count, string First)> _doubts = [];
    private byte[] _rest = [];
    private int[]? _fieldOf;
    private bool _partEnded = true;

    /// <summary>For one part that is text.</summary>
    public BlockReader(Part text) : this(Enumerable.Repeat(text, 1), null)
    {
    }

    public int PartCount { get; private set; }

    /// <summary>What the user should know of the quotes in the blocks so far.</summary>
    public IEnumerable<string> Warnings => _doubts.Select(doubt => doubt.Key == QuoteDoubt.Stray
        ? $"Found a stray quote in {Wording.Count(doubt.Value.Count, "row")}, first {doubt.Value.First}, and read it "
            + $"as an ordinary character. Give {Settings.Quotes(false)} if the file quotes nothing, "
            + $"or {Settings.Quotes(true)} to obey every one."
        : $"A quoted field holds lines that look like rows in {Wording.Count(doubt.Value.Count, "row")}, first "
            + $"{doubt.Value.First}. Give {Settings.Quotes(false)} to read them as rows, "
            + $"or {Settings.Quotes(true)} if they are text.");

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
                _fieldOf = _parts.Current.Records?.Names is { } names ? selection!.Place(names) : null;
            }
            block.Part = _parts.Current;
            if (block.Part.Records is { } records)
                ReadBatch(block, records);
            else
                ReadText(block, scanner);
        }
        while (block.Length == 0);
        return true;
    }

    /// <summary>Takes back the block that was read last, to be cut again once its separator is known.</summary>
    public void Recut(Block block, RecordScanner scanner)
    {
        _doubts.Clear();
        _rest = [.. block.Text, .. _rest];
        ReadText(block, scanner);
    }

    public void Dispose() => _parts.Dispose();

    private void ReadBatch(Block block, RecordReader records)
    {
        var batch = block.Batch ??= new();
        batch.Reset(selection!, _fieldOf);
        block.Length = batch.Count = FileErrors.Reading(block.Part!.Name, () => records.Read(batch));
        _partEnded = block.Length == 0;
    }

    private void ReadText(Block block, RecordScanner? scanner)
    {
        var part = block.Part!;
        block.Batch = null;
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
            bool isShort = scanner is null && selection is not null && !_partEnded && length < SampleBytes
                && block.Text.Count((byte)'\n') + block.Text.Count((byte)'\r') < SampleLines;
            int cut = isShort ? 0 : LastCut(block, scanner);
            _rest = block.Bytes[cut..length];
            block.End(cut);
            int firstLine = block.Text.IndexOfAny("\r\n"u8) is >= 0 and var end ? end : cut;
            if (Math.Max(_rest.Length, firstLine) > Limits.LineBytes)
            {
                throw new InputException($"{part.Name} has a line past the limit of {Limits.LineBytes >> 20} MB, "
                    + (scanner is null ? "or no line ends." : "or a quote that is never closed."));
            }
            if (cut > 0 || _partEnded)
                return;
        }
    }

    /// <summary>Where the last whole record ends. Notes the doubtful quotes up to there.</summary>
    private int LastCut(Block block, RecordScanner? scanner)
    {
        // A carriage return at the very end may be half of a pair.
        var text = block.Text is [.., (byte)'\r'] ? block.Text[..^1] : block.Text;
        int cut = _partEnded ? block.Length : text.LastIndexOfAny("\r\n"u8) + 1;
        if (scanner is null || !block.Text[..cut].Contains((byte)'"'))
            return cut;
        for (scanner.Start(block); scanner.Position < cut && scanner.Next();)
        {
            bool isDoubtful = scanner.Doubt != QuoteDoubt.None;
            if (!_partEnded && (scanner.Unclosed || scanner.Position > cut || isDoubtful && scanner.LookedTo >= cut))
                return scanner.RecordStart;
            if (isDoubtful)
                Note(scanner.Doubt, block, block.Text[scanner.RecordStart..scanner.Position]);
        }
        return cut;
    }

    private void Note(QuoteDoubt doubt, Block block, ReadOnlySpan<byte> record) =>
        _doubts[doubt] = _doubts.TryGetValue(doubt, out var known) ? (known.Count + 1, known.First)
            : (1, $"at {Wording.Quote(TextEncodings.Decode(record).TrimEnd())} in {block.Part!.Name}");
}
