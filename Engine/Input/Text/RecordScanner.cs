using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;
using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>
/// Splits a block into records and fields, without copying. Blanks round a field are dropped. A quote counts only if it
/// encloses the whole field, so that <c>"Weird Al" Yankovic</c> stays as typed.
/// </summary>
internal sealed partial class RecordScanner(string separator)
{
    private const byte Quote = (byte)'"', Tick = (byte)'`', Space = (byte)' ', Tab = (byte)'\t';
    private const byte Feed = (byte)'\n', Return = (byte)'\r';

    private readonly byte[] _separator = Encoding.UTF8.GetBytes(separator);
    private readonly bool _spaces = separator == Dialect.Spaces;
    private readonly byte _first = Encoding.UTF8.GetBytes(separator)[0];
    private Field[] _fields = new Field[Vector256<byte>.Count];
    private byte[] _bytes = [];
    private Block? _block;
    private StrayQuotes? _strayQuotes;
    private int _end;

    /// <summary>Whether every line is a record, so that a quote counts only if its own line closes it.</summary>
    public bool IsByLine { get; init; }

    /// <summary>What became of a quote that the record's first line does not close.</summary>
    public QuoteDoubt Doubt { get; private set; }

    /// <summary>How far the text had to be read to settle <see cref="Doubt"/>.</summary>
    public int LookedTo => _strayQuotes?.LookedTo ?? 0;

    /// <summary>The number of fields in the record.</summary>
    public int Count { get; private set; }

    public int RecordStart { get; private set; }

    /// <summary>Where the next record starts.</summary>
    public int Position { get; private set; }

    /// <summary>The line that the record starts on, counted from 1 where scanning started.</summary>
    public int Line { get; private set; }

    public int LinesRead { get; private set; }

    /// <summary>Whether the block ended inside one of the record's quoted fields.</summary>
    public bool Unclosed { get; private set; }

    /// <summary>Whether the record starts with # or %, as comments do and some ids.</summary>
    public bool MayBeComment { get; private set; }

    /// <summary>Whether the record starts with a comment mark that cannot be the start of an id.</summary>
    public bool IsComment => MayBeComment && this[0].TrimStart("#%"u8) is [] or [Space, ..];

    /// <summary>The number of fields up to the last that is not empty.</summary>
    public int Filled
    {
        get
        {
            int count = Count;
            while (count > 0 && _fields[count - 1].Length == 0)
                count--;
            return count;
        }
    }

    /// <summary>A field's text. Past the last come the values of any partition keys, and then nothing.</summary>
    public ReadOnlySpan<byte> this[int index]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get
        {
            if (index >= Count)
                return _block!.PartitionValue(index);
            ref var field = ref _fields[index];
            var text = new ReadOnlySpan<byte>(_bytes, field.Start, field.Length);
            return field.Escaped ? Unescape(text) : text;
        }
    }

    /// <summary>Where a field's text lies in the block, inside any quotes.</summary>
    public Range RangeOf(int index) => _fields[index].Start..(_fields[index].Start + _fields[index].Length);

    public string String(int index) => TextEncodings.Decode(this[index]);

    public string[] Strings() => [.. Enumerable.Range(0, Count).Select(String)];

    public void Start(Block block, int position = 0) =>
        (_block, _bytes, _end, Position, LinesRead) = (block, block.Bytes, block.Length, position, 0);

    /// <summary>Moves to the next record that has something in it.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool NextFilled()
    {
        while (Next())
        {
            if (Count > 1 && _fields[0].Length > 0 || !IsBlank())
                return true;
        }
        return false;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool Next()
    {
        int at = Position;
        if (at >= _end)
            return false;
        byte[] bytes = _bytes;
        (RecordStart, Line, Unclosed, Doubt) = (at, ++LinesRead, false, QuoteDoubt.None);
        MayBeComment = bytes[at] is (byte)'#' or (byte)'%';
        at = SplitPlain(at) is >= 0 and var end ? end : Split(at);
        Position = Math.Min(_end, bytes[at] == Return && bytes[at + 1] == Feed ? at + 2 : at + 1);
        return true;
    }

    /// <summary>Old Windows programs end a file with Ctrl-Z, and pasted text comes between Markdown fences.</summary>
    [MethodImpl(MethodImplOptions.NoInlining)]
    public bool IsBlank() => Count > 1 ? Filled == 0 : this[0] is [] or [0x1A] or [Tick, Tick, ..];

    /// <summary>
    /// Splits a short line with no quotes or blanks from one look at it, and returns where it ends; or else −1.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int SplitPlain(int at)
    {
        var text = Vector256.Create<byte>(_bytes.AsSpan(at, Vector256<byte>.Count));
        uint separators = Vector256.Equals(text, Vector256.Create(_first)).ExtractMostSignificantBits();
        uint unusual = Vector256.LessThanOrEqual(text, Vector256.Create(Quote)).ExtractMostSignificantBits();
        int length = BitOperations.TrailingZeroCount(unusual & ~separators), count = 0, start = 0;
        if (length == Vector256<byte>.Count || _bytes[at + length] is not (Feed or Return) || _separator.Length > 1)
            return -1;
        uint ends = separators & (1u << length) - 1 | 1u << length;
        if (_spaces && (ends & (ends << 1 | 1)) != 0)
            return -1;
        for (var fields = _fields; ends != 0; ends &= ends - 1)
        {
            int end = BitOperations.TrailingZeroCount(ends);
            fields[count++] = new(at + start, end - start, false);
            start = end + 1;
        }
        Count = count;
        return at + length;
    }

    /// <summary>Splits any record, and returns where it ends.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int Split(int at)
    {
        byte[] bytes = _bytes;
        int count = 0;
        while (true)
        {
            if (count == _fields.Length)
                Array.Resize(ref _fields, 2 * count);
            if (bytes[at] <= Space)
                at = SkipBlanks(at);
            if (bytes[at] != Quote || !TryQuoted(ref at, out _fields[count]))
            {
                int start = at, end = at = FindEnd(at);
                while (end > start && bytes[end - 1] is Space or Tab)
                    end--;
                _fields[count] = new(start, end - start, false);
            }
            count++;
            if (bytes[at] is Feed or Return)
                break;
            at += _separator.Length;
        }
        Count = _spaces && count > 1 && _fields[count - 1].Length == 0 ? count - 1 : count;
        return at;
    }

    private static byte[] Unescape(ReadOnlySpan<byte> text)
    {
        var plain = new List<byte>(text.Length);
        for (int i = 0; i < text.Length; i += text[i] == Quote ? 2 : 1)
            plain.Add(text[i]);
        return [.. plain];
    }

    /// <summary>The first separator or line end from here on. The block's padding ends the search.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private int FindEnd(int at)
    {
        while (true)
        {
            var text = Vector128.Create<byte>(_bytes.AsSpan(at, Vector128<byte>.Count));
            var stops = Vector128.Equals(text, Vector128.Create(_first))
                | Vector128.LessThanOrEqual(text, Vector128.Create(Return));
            uint found = stops.ExtractMostSignificantBits();
            at += found == 0 ? Vector128<byte>.Count : BitOperations.TrailingZeroCount(found);
            if (found != 0 && EndsField(at))
                return at;
            at += found == 0 ? 0 : 1;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool EndsField(int at) => _bytes[at] == _first
        ? _separator.Length == 1 || _bytes.AsSpan(at).StartsWith(_separator)
        : _bytes[at] is Feed or Return || _spaces && _bytes[at] == Tab;

    private int SkipBlanks(int at)
    {
        while (_bytes[at] is Space or Tab && (_spaces || !EndsField(at)))
            at++;
        return at;
    }

    private bool TryQuoted(ref int at, out Field field)
    {
        field = default;
        if (_block!.Part!.Quotes is false)
            return false;
        int start = at + 1, close = start;
        int end = IsByLine ? start + _bytes.AsSpan(start).IndexOfAny(Feed, Return) : _end;
        bool escaped = false;
        for (; ; close += 2, escaped = true)
        {
            int next = _bytes.AsSpan(close..end).IndexOf(Quote);
            if (next < 0)
            {
                Unclosed = !IsByLine && !IsStray(_end);
                return false;
            }
            close += next;
            if (_bytes[close + 1] != Quote)
                break;
        }
        int after = _spaces ? close + 1 : SkipBlanks(close + 1);
        if (!EndsField(after))
            return false;
        var text = _bytes.AsSpan(start..close);
        if (text.ContainsAny(Feed, Return))
        {
            if (IsStray(close))
                return false;
            LinesRead += text.Count(Feed) + text.Count(Return) - text.Count("\r\n"u8);
        }
        (at, field) = (after, new(start, text.Length, escaped));
        return true;
    }

    private bool IsStray(int close)
    {
        if (_block!.Part!.Quotes is not null || Line != LinesRead)
            return false;
        Doubt = (_strayQuotes ??= new(separator)).Judge(_block, RecordStart, close);
        return Doubt == QuoteDoubt.Stray;
    }

    private readonly record struct Field(int Start, int Length, bool Escaped);
}
