using System.Collections;

namespace GpuSaddle.Data;

/// <summary>Sets cells aside by a hash of their ids, so that neither their order nor who holds them matters.</summary>
internal static class HoldOut
{
    /// <summary>Marks about this share of the cells in about this share of the rows.</summary>
    public static BitArray Choose(Observations data, ulong salt, double cellShare, double rowShare = 1)
    {
        var held = new BitArray(data.Count);
        foreach (var (entry, row, cell) in data.Hashes(salt))
            held[entry] = row <= rowShare * ulong.MaxValue && cell < cellShare * ulong.MaxValue;
        return held;
    }
}
