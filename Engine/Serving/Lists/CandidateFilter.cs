namespace GpuSaddle.Serving;

/// <summary>Which of a side's ids a request may list. It costs by the ids that it names, not by the side's.</summary>
internal sealed class CandidateFilter(FactorTable candidates, RecommendOptions options)
{
    // Scoring one candidate alone costs about what this many do in a packed search.
    private const int PackedSpeedUp = 64;

    // A packed search for fewer than this would spend its time turning better candidates away.
    private const int AlwaysFew = 256;

    private readonly int[]? _allowed = options.Allow is { } ids ? IdSet.IndicesOf(ids, candidates.Side.Ids) : null;
    private readonly int[] _denied = IdSet.IndicesOf(options.Deny ?? [], candidates.Side.Ids);

    /// <summary>The allowed candidates in ascending order, where they are best scored one by one; else null.</summary>
    public int[]? Few => _allowed?.Length <= AlwaysFew + (candidates.Count / PackedSpeedUp) ? _allowed : null;

    public bool Admits(int index) => candidates.IsTrained(index) && candidates.Side.Counts[index] >= options.MinCount
        && _denied.AsSpan().BinarySearch(index) < 0 && (_allowed is null || _allowed.AsSpan().BinarySearch(index) >= 0);
}
