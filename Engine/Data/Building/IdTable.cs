using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Text;

namespace GpuSaddle.Data;

/// <summary>
/// Numbers UTF-8 ids in order of first appearance, with no string made for a lookup. Many threads may look up while
/// none adds. An id of up to seven bytes is its own key, so finding it touches one slot and nothing else.
/// </summary>
internal sealed class IdTable
{
    private const int ShortBytes = 7, FirstSlots = 64;
    private const ulong LongMark = 0xFFUL << 56;

    private readonly List<byte[]> _ids = [];
    private Slot[] _slots = new Slot[FirstSlots];

    public int Count => _ids.Count;

    public ReadOnlySpan<byte> this[int number] => _ids[number];

    /// <summary>The id's number, or −1.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public int Find(ReadOnlySpan<byte> id) => SlotOf(id, KeyOf(id)).NumberPlusOne - 1;

    /// <summary>The id's number, which is the next one if it is new.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public int Add(ReadOnlySpan<byte> id)
    {
        ulong key = KeyOf(id);
        ref var slot = ref SlotOf(id, key);
        if (slot.NumberPlusOne > 0)
            return slot.NumberPlusOne - 1;
        if (Count == Limits.Ids)
            throw new InputException($"There are more than {Wording.Number(Limits.Ids)} ids, which is the limit.");
        _ids.Add(id.ToArray());
        slot = new(key, Count);
        if (Count > _slots.Length / 5 * 3)
            Grow();
        return Count - 1;
    }

    public void Clear()
    {
        if (Count > 0)
            Array.Clear(_slots);
        _ids.Clear();
    }

    public IdMap ToMap() => new([.. _ids.Select(id => Encoding.UTF8.GetString(id))]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static ulong KeyOf(ReadOnlySpan<byte> id)
    {
        if (id.Length > ShortBytes)
            return StableHash.Of(id) | LongMark;
        // Reads that overlap cover every byte without a loop.
        ulong key = id.Length >= sizeof(uint)
            ? MemoryMarshal.Read<uint>(id) | (ulong)MemoryMarshal.Read<uint>(id[^sizeof(uint)..]) << 8 * (id.Length - sizeof(uint))
            : id.IsEmpty ? 0 : (ulong)(id[0] | id[id.Length / 2] << 8 | id[^1] << 16);
        return key | (ulong)id.Length << 56;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private ref Slot SlotOf(ReadOnlySpan<byte> id, ulong key)
    {
        var slots = _slots;
        int mask = slots.Length - 1;
        for (int at = (int)((key ^ key >> 29) * 0x9E3779B97F4A7C15 >> BitOperations.LeadingZeroCount((ulong)mask)); ; at = at + 1 & mask)
        {
            ref var slot = ref slots[at];
            if (slot.Key == key && (id.Length <= ShortBytes || id.SequenceEqual(_ids[slot.NumberPlusOne - 1])) || slot.NumberPlusOne == 0)
                return ref slot;
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void Grow()
    {
        const int BytesPerId = 160;
        HostMemory.Require((long)Count * BytesPerId, $"Holding {Wording.Number(Count)} ids");
        var old = _slots;
        _slots = new Slot[2 * old.Length];
        foreach (var slot in old)
        {
            if (slot.NumberPlusOne > 0)
                SlotOf(slot.Key >= LongMark ? _ids[slot.NumberPlusOne - 1] : [], slot.Key) = slot;
        }
    }

    [StructLayout(LayoutKind.Sequential, Pack = 4)]
    private readonly record struct Slot(ulong Key, int NumberPlusOne);
}
