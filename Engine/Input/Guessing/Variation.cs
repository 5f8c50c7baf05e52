using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>How often a value differs from the first of its id, and how often from one taken at random.</summary>
internal readonly record struct Variation(long Within, long Between)
{
    private const int Rarely = 50;

    /// <summary>Whether the value belongs to the id, as a category or a price does to an item.</summary>
    public bool IsFixed => Between >= Math.Max(ColumnEvidence.EnoughRows, Rarely * Within);

    /// <summary>Asks for the ids in order, and stops as soon as the values cannot be fixed.</summary>
    public static Variation Of<TId>(int count, Func<int, TId> idOf, Func<int, int, bool> differ) where TId : notnull
    {
        var firsts = new Dictionary<TId, int>();
        long within = 0, between = 0;
        for (int k = 0; k < count && Rarely * within <= count; k++)
        {
            TId id = idOf(k);
            if (firsts.TryAdd(id, k))
                continue;
            within += differ(k, firsts[id]) ? 1 : 0;
            between += differ(k, (int)(StableHash.Mix((ulong)k) % (ulong)count)) ? 1 : 0;
        }
        return new(within, between);
    }
}
