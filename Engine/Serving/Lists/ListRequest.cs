using System.Runtime.CompilerServices;
using GpuSaddle.Models;

namespace GpuSaddle.Serving;

/// <summary>What a caller asked of some lists. It costs by the ids that it names, not by the side's.</summary>
internal sealed class ListRequest
{
    // Scoring one candidate alone costs about what this many do in the catalogue.
    private const int CatalogueSpeedUp = 64;

    // A search of the catalogue for fewer than this would spend its time turning better candidates away.
    private const int AlwaysFew = 256;

    private readonly RecommendOptions _options;
    private readonly IndexSet? _allowed, _denied;
    private readonly GroupNumbers? _groups;

    public ListRequest(FactorTable candidates, int count, RecommendOptions? options)
    {
        (Candidates, _options) = (candidates, options ?? RecommendOptions.Default);
        _options.Check(count);
        _allowed = _options.Allow is { } allow ? IdSet.IndicesOf(allow, candidates.Side.Ids) : null;
        _denied = _options.Deny is { } deny ? IdSet.IndicesOf(deny, candidates.Side.Ids) : null;
        _groups = _options.Groups?.On(candidates.Side.Ids);
        Count = Math.Clamp(_groups?.LongestList(_options.MaxPerGroup!.Value) ?? candidates.Count, 1, count);
    }

    public FactorTable Candidates { get; }

    /// <summary>The most candidates in a list.</summary>
    public int Count { get; }

    /// <summary>The allowed candidates in ascending order, where they are best scored one by one; else null.</summary>
    public int[]? Few =>
        _allowed?.Ascending is { } few && few.Length <= AlwaysFew + (Candidates.Count / CatalogueSpeedUp) ? few : null;

    /// <summary>The part of <see cref="Admits"/> that reads nothing of the model.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public bool PassesLists(int index) => _allowed?.Contains(index) != false && _denied?.Contains(index) != true;

    public bool Admits(int index) =>
        PassesLists(index) && Candidates.IsTrained(index) && Candidates.Side.Counts[index] >= _options.MinCount;

    /// <summary>The candidates that one query's list leaves out besides, in ascending order.</summary>
    public ReadOnlyMemory<int> Skips(in Query query) => _options.IncludeSeen ? default : query.Seen;

    public Shortlist NewShortlist() => new(Count, _groups, _options.MaxPerGroup ?? 0);
}
