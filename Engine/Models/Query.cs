using GpuSaddle.Neighbours;

namespace GpuSaddle.Models;

/// <summary>Someone to score candidates for.</summary>
/// <param name="Id">The id that the result carries.</param>
/// <param name="Factors">Already weighted by their share. Null for an unknown id, which gets the popular ones.</param>
/// <param name="Offset">μ plus the id's own bias.</param>
/// <param name="Seen">The candidates that it has met, in ascending order.</param>
/// <param name="Addition">What its history adds to the scores of a few candidates, if anything.</param>
internal readonly record struct Query(
    string Id, double[]? Factors, double Offset, ReadOnlyMemory<int> Seen, ISparseScores? Addition = null)
{
    /// <summary>Makes what explains its scores; null where they do not come from a history.</summary>
    public Func<Explainer>? Explainer { get; init; }

    /// <summary>
    /// Its best candidates by the factors alone, if an earlier list of the same length found them. Scaling the factors
    /// leaves them the best, so they serve for every blend.
    /// </summary>
    public int[]? Leaders { get; init; }

    public double Score(FactorTable candidates, int index) =>
        FactorScore(candidates, index) + (Addition?.Of(index) ?? 0);

    /// <summary>A candidate's score without the addition.</summary>
    public double FactorScore(FactorTable candidates, int index) =>
        Offset + candidates.Bias(index) + candidates.Dot(index, Factors);
}
