using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Neighbours;

/// <summary>
/// A partial quicksort of distinct keys that are not negative. It has no branch on the keys, whose mispredictions are
/// most of a sort's time.
/// </summary>
internal static class PartialSort
{
    private const int ShortRun = 32;

    /// <summary>Floats that are not negative order as their bits do, so a key holds one and what breaks ties.</summary>
    public static long Key(float weight, uint tie) => ((long)BitConverter.SingleToInt32Bits(weight) << 32) | tie;

    /// <summary>Moves the greatest of some distinct keys to the front, in any order, and returns their least.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static long Select(Span<long> keys, int count)
    {
        while (keys.Length > ShortRun)
        {
            int pivot = Partition(keys);
            if (pivot + 1 == count)
                return keys[pivot];
            keys = pivot < count ? keys[(pivot + 1)..] : keys[..pivot];
            count -= pivot < count ? pivot + 1 : 0;
        }
        SortShort(keys);
        return keys[count - 1];
    }

    /// <summary>Moves the greatest of some distinct keys to the front, greatest first, and returns them.</summary>
    public static Span<long> Greatest(Span<long> keys, int count)
    {
        SortFront(keys, count);
        return keys[..Math.Min(count, keys.Length)];
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SortFront(Span<long> keys, int count)
    {
        while (keys.Length > ShortRun)
        {
            int pivot = Partition(keys);
            if (pivot + 1 < count)
                SortFront(keys[(pivot + 1)..], count - pivot - 1);
            keys = keys[..pivot];
        }
        SortShort(keys);
    }

    /// <summary>A key's place is the number of greater ones, which is counted for a vector of keys at a time.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void SortShort(Span<long> keys)
    {
        Span<long> room = stackalloc long[ShortRun], places = stackalloc long[ShortRun];
        keys.CopyTo(room);
        for (int first = 0; first < keys.Length; first += Vector<long>.Count)
        {
            Vector<long> own = new(room[first..]), greater = default;
            foreach (long key in keys)
                greater -= Vector.GreaterThan(new Vector<long>(key), own);
            greater.CopyTo(places[first..]);
        }
        for (int index = 0; index < keys.Length; index++)
            keys[(int)places[index]] = room[index];
    }

    /// <summary>Puts a key in its final place, with the greater ones before it, and returns that place.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Partition(Span<long> keys)
    {
        // Under a random pivot no order of the data is slow, and distinct keys end in one order whatever is drawn.
        int drawn = Random.Shared.Next(keys.Length), greater = 0;
        long pivot = keys[drawn];
        keys[drawn] = keys[^1];
        for (int place = 0; place < keys.Length - 1; place++)
        {
            long key = keys[place];
            keys[place] = keys[greater];
            keys[greater] = key;
            greater += (int)((pivot - key) >>> 63);
        }
        keys[^1] = keys[greater];
        keys[greater] = pivot;
        return greater;
    }
}
