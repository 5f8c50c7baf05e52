using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Data;

/// <summary>
/// Numbers UTF-8 ids in order of first appearance, with no object for an id. One thread may add while many look up,
/// and those may miss the newest ids. An id of up to seven bytes is its own key, so finding it touches one slot.
/// </summary>
/// <param name="directBelow">
/// Ids that are plain integers below this index an array instead, which stays in the cache where slots would not.
/// </param>
internal sealed class IdTable(uint directBelow = 0)
{
    private const int ShortBytes = 7, FirstSlots = 64, BytesPerId = 80, PageIds = 256;
    private const ulong LongMark = 0xFFUL << 56, EachByte = 0x0101010101010101;

    private Page[] _pages = new Page[1];
    private Slot[] _slots = new Slot[FirstSlots];
    private int[] _direct = [];
    private int _hashed;

    public int Count { get; private set; }

    public uint DirectBelow => directBelow;

    public ReadOnlySpan<byte> this[int number] => _pages[number / PageIds][number % PageIds];

    /// <summary>The id's number, or −1. The id is not empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(ReadOnlySpan<byte> id)
    {
        ulong key = KeyOf(id);
        uint integer = IntegerOf(key, id.Length);
        return integer < directBelow ? FindDirect(integer) : FindHashed(id, key);
    }

    /// <summary>The number of an integer id below <see cref="DirectBelow"/>; −1 for any other.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int FindDirect(long id) => _direct is var direct && (ulong)id < (ulong)direct.Length ? direct[id] - 1 : -1;

    /// <summary>The id's number, which is the next one if it is new.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(ReadOnlySpan<byte> id)
    {
        if (Find(id) is >= 0 and var number)
            return number;
        Append(id);
        ulong key = KeyOf(id);
        if (IntegerOf(key, id.Length) is var integer && integer < directBelow)
        {
            if (integer >= _direct.Length)
                Array.Resize(ref _direct, (int)BitOperations.RoundUpToPowerOf2(integer + 1));
            _direct[integer] = Count;
        }
        else
        {
            Put(_slots, key, Count);
            if (++_hashed > _slots.Length / 5 * 3)
                Grow();
        }
        return Count - 1;
    }

    /// <summary>A short id's bytes under its length, or a long id's hash under a mark.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong KeyOf(ReadOnlySpan<byte> id)
    {
        int length = id.Length;
        if (length > ShortBytes)
            return StableHash.Of(id) | LongMark;
        // Reads that overlap cover every byte without a loop.
        ulong bytes = length >= 4
            ? MemoryMarshal.Read<uint>(id) | (ulong)MemoryMarshal.Read<uint>(id[^4..]) << 8 * (length - 4)
            : (ulong)(id[0] | id[length / 2] << 8 * (length / 2) | id[^1] << 8 * (length - 1));
        return bytes | (ulong)length << 56;
    }

    /// <summary>The value of a short id made of digits with no leading zero; otherwise the largest uint.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint IntegerOf(ulong key, int length)
    {
        ulong digits = (key ^ '0' * EachByte) << 64 - 8 * length;
        bool allDigits = ((digits + (0x7F - 9) * EachByte | digits) & 0x80 * EachByte) == 0;
        if (length > ShortBytes || !allDigits || (byte)key == '0' && length > 1)
            return uint.MaxValue;
        // Neighbouring digits join into pairs, then fours, then all eight.
        digits = digits * 10 + (digits >> 8) & 0x00FF00FF00FF00FF;
        digits = digits * 100 + (digits >> 16) & 0x0000FFFF0000FFFF;
        return (uint)(digits * 10_000 + (digits >> 32));
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private int FindHashed(ReadOnlySpan<byte> id, ulong key)
    {
        var slots = _slots;
        int mask = slots.Length - 1;
        for (int at = (int)StableHash.Mix(key) & mask; ; at = at + 1 & mask)
        {
            int number = Volatile.Read(ref slots[at].Ordinal) - 1;
            if (number < 0 || slots[at].Key == key && (key < LongMark || id.SequenceEqual(this[number])))
                return number;
        }
    }

    /// <summary>The ordinal is written last, so a thread that sees it sees the key and the text too.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put(Slot[] slots, ulong key, int ordinal)
    {
        int mask = slots.Length - 1, at = (int)StableHash.Mix(key) & mask;
        while (slots[at].Ordinal > 0)
            at = at + 1 & mask;
        slots[at].Key = key;
        Volatile.Write(ref slots[at].Ordinal, ordinal);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow()
    {
        HostMemory.Require((long)Count * BytesPerId, $"Holding {Wording.Number(Count)} ids");
        var larger = new Slot[2 * _slots.Length];
        foreach (var slot in _slots)
        {
            if (slot.Ordinal > 0)
                Put(larger, slot.Key, slot.Ordinal);
        }
        _slots = larger;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Append(ReadOnlySpan<byte> id)
    {
        if (Count == Limits.Ids)
            throw new InputException($"There are more than {Wording.Number(Limits.Ids)} ids, which is the limit.");
        var (number, place) = Math.DivRem(Count++, PageIds);
        if (number == _pages.Length)
            Array.Resize(ref _pages, 2 * number);
        var page = _pages[number] ??= new(number == 0 ? 0 : _pages[number - 1].Starts[PageIds] / 8 * 9);
        int start = page.Starts[place], end = page.Starts[place + 1] = checked(start + id.Length);
        if (end > page.Text.Length)
            Array.Resize(ref page.Text, (int)Math.Min(2L * end, Array.MaxLength));
        id.CopyTo(page.Text.AsSpan(start));
    }

    /// <summary>The text of some consecutive ids. Pages are small, so growing leaves no large array behind.</summary>
    private sealed class Page(int bytes)
    {
        public readonly int[] Starts = new int[PageIds + 1];
        public byte[] Text = new byte[bytes];

        public ReadOnlySpan<byte> this[int place] => Text.AsSpan(Starts[place]..Starts[place + 1]);
    }

    /// <summary>An ordinal is a number plus one, so that zero means empty.</summary>
    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private struct Slot
    {
        public ulong Key;
        public int Ordinal;
    }
}
