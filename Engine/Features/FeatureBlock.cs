using GpuSaddle.Kernels;

namespace GpuSaddle.Features;

/// <summary>The features of one column: a row for each of a table's ids, of length 1 or else empty.</summary>
/// <param name="Name">As <see cref="FeatureColumn.Name"/>.</param>
/// <param name="Kind">Never <see cref="FeatureKind.Unused"/>.</param>
/// <param name="Vocabulary">What each feature stands for: a label, a word, or the knot of a hat function.</param>
/// <param name="Pattern">Which id has which feature.</param>
/// <param name="Values">One number for each entry, in the pattern's order. Only a vector's are negative.</param>
internal sealed record FeatureBlock(
    string Name, FeatureKind Kind, IReadOnlyList<string> Vocabulary, SparsePattern Pattern, float[] Values)
{
    /// <summary>How many labels, words or unreadable numbers were left out for want of a feature.</summary>
    public long Unknown { get; init; }

    /// <summary>The first of those.</summary>
    public string? FirstUnknown { get; init; }
}
