using System.Runtime.CompilerServices;
using System.Text;
using System.Text.Unicode;
using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>
/// Walks the rows of one block at a time, whether it is text or typed. Every reader's fields come so.
/// </summary>
internal sealed class RowCursor(string separator)
{
    private readonly RecordScanner _text = new(separator);
    private RecordBatch? _batch;
    private int _first, _row;
    private bool _isValid, _isPlain;

    /// <summary>The rest of a sentence that starts with the line, for <see cref="Unclosed"/>.</summary>
    public static string NeverClosed =>
        $"opens a quote that is never closed. If it quotes nothing, give {Settings.Quotes(false)}";

    public Block Block { get; private set; } = new();

    /// <summary>The lines of the part that come before those read since <see cref="Start"/>.</summary>
    public long LinesBefore { get; set; }

    /// <summary>Whether <see cref="Clean"/> has met text that is not UTF-8.</summary>
    public bool SawWindows1252 { get; private set; }

    /// <summary>Whether the block is text that <see cref="Clean"/> leaves as it is.</summary>
    public bool IsPlain => _isPlain;

    public int Count => _batch?.Width ?? _text.Count;

    /// <summary>The number of fields up to the last that is not empty.</summary>
    public int Filled
    {
        get
        {
            int count = _batch?.Width ?? _text.Filled;
            while (_batch is not null && count > 0 && _batch.Field(count - 1).IsEmpty(_row))
                count--;
            return count;
        }
    }

    /// <summary>Where the row starts, as <see cref="Start"/> takes it.</summary>
    public int RowStart => _batch is null ? _text.RecordStart : _row;

    /// <summary>The line that the row starts on, counted from 1 at <see cref="Start"/>.</summary>
    public int Line => _batch is null ? _text.Line : _row - _first + 1;

    /// <summary>The lines from <see cref="Start"/> to the block's end, once it is reached.</summary>
    public int LinesRead => _batch is null ? _text.LinesRead : _row - _first;

    public bool IsBlank => _batch is null ? _text.IsBlank() : Filled == 0;

    public bool Unclosed => _batch is null && _text.Unclosed;

    public bool MayBeComment => _batch is null && _text.MayBeComment;

    public bool IsComment => _batch is null && _text.IsComment;

    /// <summary>The scanner, for a reader that needs the places of fields in text.</summary>
    public RecordScanner Text => _text;

    /// <summary>A field as typed. Past the last come the values of any partition keys, and then nothing.</summary>
    public ReadOnlySpan<byte> this[int field]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => _batch is null ? _text[field] : Typed(field);
    }

    public void Start(Block block, int position = 0)
    {
        (Block, _batch, _first, _row) = (block, block.Batch, position, position - 1);
        _text.Start(block, position);
        _isValid = _batch is null && Utf8.IsValid(block.Text);
        _isPlain = _isValid && !block.Text.Contains(FormulaGuard.Mark) && block.Text.IndexOf("\uFEFF"u8) < 0;
    }

    public bool Next() => _batch is null ? _text.Next() : ++_row < _batch.Count;

    /// <summary>Moves to the next row that has something in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool NextFilled() => _batch is null ? _text.NextFilled() : NextTyped();

    /// <summary>Moves past the last row of a batch.</summary>
    public void SkipBatch() => _row = _batch!.Count;

    public string String(int field) => TextEncodings.Decode(this[field]);

    public string[] Strings() => [.. Enumerable.Range(0, Count).Select(String)];

    /// <summary>A field in UTF-8, without what spreadsheets and joined files put round it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public ReadOnlySpan<byte> Clean(int field) => _isPlain ? _text[field] : Cleaned(field);

    /// <summary>Reads a field as a number, or as one of the codes; the value is NaN unless it is finite.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public NumberKind Number(int field, ValueCodes? codes, bool? decimalComma, out double value)
    {
        if (_batch is not null && field < _batch.Width && double.IsFinite(value = _batch.Field(field).Number(_row)))
            return codes?.Translate(ref value) ?? NumberKind.Finite;
        var text = this[field];
        return codes is null ? NumberText.Parse(text, decimalComma, out value)
            : codes.Parse(text, decimalComma, out value);
    }

    public long? Time(int field, TimeText times) =>
        (_batch is not null && field < _batch.Width ? _batch.Field(field).Time(_row) : null)
            ?? times.Parse(this[field]);

    /// <summary>The refusal of this row. The fault is the rest of a sentence that starts with its line.</summary>
    public InputException Refusal(string fault) => new($"{Block.Part!.Place(LinesBefore + Line)} {fault}.");

    private bool NextTyped()
    {
        while (++_row < _batch!.Count)
        {
            if (Filled > 0)
                return true;
        }
        return false;
    }

    [MethodImpl(MethodImplOptions.NoInlining)]
    private ReadOnlySpan<byte> Typed(int field) =>
        field < _batch!.Width ? _batch.Field(field).Text(_row) : Block.PartitionValue(field);

    private ReadOnlySpan<byte> Cleaned(int field)
    {
        var text = this[field];
        if (!_isValid && !Utf8.IsValid(text))
        {
            SawWindows1252 |= !IsComment;
            text = Encoding.UTF8.GetBytes(TextEncodings.Decode(text));
        }
        text = text.StartsWith("\uFEFF"u8) ? text["\uFEFF"u8.Length..] : text;
        return _batch is null ? FormulaGuard.Undo(text) : text;
    }
}
