using System.Runtime.CompilerServices;

namespace GpuSaddle.Neighbours;

/// <summary>A partial quicksort. Its partition has no branch to mispredict, which is most of a sort's time.</summary>
internal static class PartialSort
{
    private const int ShortRun = 8;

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
        for (int sorted = 1; sorted < keys.Length; sorted++)
        {
            for (int place = sorted; place > 0 && keys[place - 1] < keys[place]; place--)
                (keys[place - 1], keys[place]) = (keys[place], keys[place - 1]);
        }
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
            greater += key > pivot ? 1 : 0;
        }
        keys[^1] = keys[greater];
        keys[greater] = pivot;
        return greater;
    }
}
