using System.Collections;
using System.Diagnostics.CodeAnalysis;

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

    internal Recommendations(string id, bool isFallback, FactorTable candidates, (double Score, int Index)[] ranked) =>
        (Id, IsFallback, _candidates, Ranked) = (id, isFallback, candidates, ranked);

    /// <summary>Whom the list is for.</summary>
    public string Id { get; }

    /// <summary>
    /// True when the model knows nothing of the user. The list then holds the most popular items, and each score is the
    /// item's number of training entries.
    /// </summary>
    public bool IsFallback { get; }

    /// <summary>The number asked for, or fewer when fewer are eligible.</summary>
    public int Count => Ranked.Length;

    internal (double Score, int Index)[] Ranked { get; }

    /// <summary>The item in a given place, counted from zero.</summary>
    public ScoredId this[int index] => new(_candidates.Ids[Ranked[index].Index], Ranked[index].Score);

    /// <inheritdoc/>
    public IEnumerator<ScoredId> GetEnumerator()
    {
        for (int index = 0; index < Count; index++)
            yield return this[index];
    }

    IEnumerator IEnumerable.GetEnumerator() => GetEnumerator();
}
