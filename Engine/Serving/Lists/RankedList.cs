namespace GpuSaddle;

/// <summary>
/// A list as plain data, which holds no model and survives JSON whole. <see cref="Recommendations"/> itself is written
/// as a bare array of its items.
/// </summary>
/// <param name="Id">Whom the list is for.</param>
/// <param name="IsFallback">As <see cref="Recommendations.IsFallback"/>.</param>
/// <param name="Items">The items, best first.</param>
public sealed record RankedList(string Id, bool IsFallback, IReadOnlyList<ScoredId> Items)
{
    /// <summary>A copy of the list.</summary>
    public static RankedList Of(Recommendations list)
    {
        ArgumentNullException.ThrowIfNull(list);
        return new(list.Id, list.IsFallback, [.. list]);
    }
}
