using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace GpuSaddle.Data;

/// <summary>
/// Numbers UTF-8 ids in order of first appearance, with no string made for a lookup. Many threads may look up while
/// none adds. An id of up to seven bytes is its own key, so finding it touches one slot and nothing else.
/// </summary>
/// <param name="directBelow">
/// Ids that are plain integers below this index an array instead, which stays in the cache where slots would not.
/// </param>
internal sealed class IdTable(uint directBelow = 0)
{
    private const int ShortBytes = 7, FirstSlots = 64, BytesPerId = 160;
    private const ulong LongMark = 0xFFUL << 56, EachByte = 0x0101010101010101;

    private readonly List<byte[]> _ids = [];
    private Slot[] _slots = new Slot[FirstSlots];
    private int[] _direct = [];
    private int _hashed;

    public int Count => _ids.Count;

    public ReadOnlySpan<byte> this[int number] => _ids[number];

    /// <summary>The id's number, or −1. The id is not empty.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(ReadOnlySpan<byte> id)
    {
        ulong key = KeyOf(id);
        uint integer = IntegerOf(key, id.Length);
        return (integer >= directBelow ? SlotOf(id, key).Ordinal : integer < _direct.Length ? _direct[integer] : 0) - 1;
    }

    /// <summary>The id's number, which is the next one if it is new.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(ReadOnlySpan<byte> id)
    {
        if (Find(id) is >= 0 and var number)
            return number;
        if (Count == Limits.Ids)
            throw new InputException($"There are more than {Wording.Number(Limits.Ids)} ids, which is the limit.");
        _ids.Add(id.ToArray());
        ulong key = KeyOf(id);
        if (IntegerOf(key, id.Length) is var integer && integer < directBelow)
        {
            if (integer >= _direct.Length)
                Array.Resize(ref _direct, (int)BitOperations.RoundUpToPowerOf2(integer + 1));
            _direct[integer] = Count;
        }
        else
        {
            SlotOf(id, key) = new(key, Count);
            if (++_hashed > _slots.Length / 5 * 3)
                Grow();
        }
        return Count - 1;
    }

    public void Clear()
    {
        Array.Clear(_slots);
        Array.Clear(_direct);
        _ids.Clear();
        _hashed = 0;
    }

    public IdMap ToMap() => new([.. _ids.Select(id => Encoding.UTF8.GetString(id))]);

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

    /// <summary>The slot that holds the id, or the empty one where it belongs.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private ref Slot SlotOf(ReadOnlySpan<byte> id, ulong key)
    {
        var slots = _slots;
        int mask = slots.Length - 1;
        for (int at = (int)StableHash.Mix(key) & mask; ; at = at + 1 & mask)
        {
            ref var slot = ref slots[at];
            if (slot.Key == key && (key < LongMark || id.SequenceEqual(_ids[slot.Ordinal - 1])) || slot.Ordinal == 0)
                return ref slot;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow()
    {
        HostMemory.Require((long)Count * BytesPerId, $"Holding {Wording.Number(Count)} ids");
        var old = _slots;
        _slots = new Slot[2 * old.Length];
        foreach (var slot in old)
        {
            if (slot.Ordinal > 0)
                SlotOf(slot.Key >= LongMark ? _ids[slot.Ordinal - 1] : [], slot.Key) = slot;
        }
    }

    /// <summary>An ordinal is a number plus one, so that zero means empty.</summary>
    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private readonly record struct Slot(ulong Key, int Ordinal);
}
