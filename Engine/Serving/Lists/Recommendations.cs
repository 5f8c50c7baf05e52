using System.Collections;
using System.Diagnostics.CodeAnalysis;
using GpuSaddle.Serving;

namespace GpuSaddle;

/// <summary>An id in a ranked list.</summary>
/// <param name="Id">The id, exactly as it was typed.</param>
/// <param name="Score">What the list is ordered by, greatest first.</param>
public readonly record struct ScoredId(string Id, double Score);

/// <summary>
/// The best items for one user, best first, with their unclipped predictions. Equal scores keep the order in which the
/// items first appeared in training.
/// </summary>
[SuppressMessage("Naming", "CA1710", Justification = "The plural names the list.")]
public sealed class Recommendations : IReadOnlyList<ScoredId>
{
    private readonly FactorTable _candidates;
    private readonly Func<IExplainer>? _explainer;

    internal Recommendations(Query query, FactorTable candidates, (double Score, int Index)[] ranked)
    {
        (Id, IsFallback, _explainer) = (query.Id, query.Factors is null, query.Explainer);
        (_candidates, Ranked) = (candidates, ranked);
    }

    /// <summary>Whom the list is for.</summary>
    public string Id { get; }

    /// <summary>
    /// True when the model knows nothing of <see cref="Id"/>. The list then holds the most popular items, and each
    /// score is the item's number of training entries.
    /// </summary>
    public bool IsFallback { get; }

    /// <summary>The number asked for, or fewer when fewer are eligible.</summary>
    public int Count => Ranked.Length;

    /// <summary>
    /// What became of a batch's device, such as a GPU that was passed over. Only the next list of the batch tells it.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; internal set; } = [];

    internal (double Score, int Index)[] Ranked { get; }

    /// <summary>The item in a given place, counted from zero.</summary>
    public ScoredId this[int index] => new(_candidates.Ids[Ranked[index].Index], Ranked[index].Score);

    /// <summary>
    /// For each item in the list, the items in the user's own history that did most for its score. A fallback has none.
    /// </summary>
    /// <param name="count">The most reasons for each item.</param>
    /// <exception cref="InputException">
    /// The list is of similar items, or the model does not hold the history: see <see cref="Model.CanExplain"/>.
    /// </exception>
    public IReadOnlyList<Explanation> Explain(int count = 3)
    {
        if (count < 1)
            throw new InputException($"The number of reasons must be at least 1, not {count}.");
        IExplainer? explainer = IsFallback ? null : _explainer?.Invoke()
            ?? throw new InputException("A list of similar items comes from no history, so it has no explanation.");
        return Array.ConvertAll(Ranked, entry => explainer?.Explain(_candidates, entry.Index, entry.Score, count)
            ?? new Explanation(_candidates.Ids[entry.Index], entry.Score, []));
    }

    /// <inheritdoc/>
    public IEnumerator<ScoredId> GetEnumerator()
    {
        for (int index = 0; index < Count; index++)
            yield return this[index];
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
