namespace GpuSaddle.Neighbours;

/// <summary>The neighbours of some clicks, before they are blended with any factors.</summary>
/// <param name="Walk">How the table was made.</param>
/// <param name="Table">Each item's neighbours.</param>
/// <param name="ItemTotals">The sum of each item's paired clicks.</param>
internal sealed record ItemNeighbours(Walk Walk, WeightedLists Table, double[] ItemTotals)
{
    /// <summary>
    /// The same lists, weighted by another <see cref="Walk.TargetPower"/> and no longer in order. They score much as
    /// that power's own table would, for a small part of its cost.
    /// </summary>
    public ItemNeighbours Rediscounted(double power)
    {
        if (power == Walk.TargetPower)
            return this;
        float[] changes = Array.ConvertAll(ItemTotals, total => (float)Walk.Discount(total, power - Walk.TargetPower));
        float[] weights = GC.AllocateUninitializedArray<float>(Table.Entries), old = Table.Weights!;
        int[] indices = Table.Indices;
        for (int entry = 0; entry < weights.Length; entry++)
            weights[entry] = old[entry] * changes[indices[entry]];
        return this with { Walk = Walk with { TargetPower = power }, Table = Table with { Weights = weights } };
    }
}
