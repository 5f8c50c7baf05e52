using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>
/// Someone to score candidates for. A score is the offset, the candidate's bias, the factors' dot product and the sum
/// of the <see cref="Signals"/>.
/// </summary>
/// <param name="Id">The id that the result carries.</param>
/// <param name="Factors">Already weighted by their share. Null for an unknown id, which gets the popular ones.</param>
/// <param name="Offset">μ plus the id's own bias.</param>
/// <param name="Seen">The candidates that it has met, in ascending order.</param>
internal readonly record struct Query(string Id, double[]? Factors, double Offset, ReadOnlyMemory<int> Seen)
{
    public ISignal[] Signals { get; init; } = [];

    /// <summary>A user's events, in a model that uses order.</summary>
    public Sequence Events { get; init; }

    /// <summary>Makes what explains its scores; null where they do not come from a history.</summary>
    public Func<IExplainer>? Explainer { get; init; }

    /// <summary>
    /// Its best candidates by the factors alone, if an earlier list of the same length found them. Scaling the factors
    /// leaves them the best, so they serve for every blend.
    /// </summary>
    public int[]? Leaders { get; init; }

    public double Score(FactorTable candidates, int index)
    {
        double sum = 0;
        foreach (ISignal signal in Signals)
            sum += signal.Of(index);
        return FactorScore(candidates, index) + sum;
    }

    /// <summary>A candidate's score without the signals.</summary>
    public double FactorScore(FactorTable candidates, int index) =>
        Offset + candidates.Bias(index) + candidates.Dot(index, Factors);

    /// <summary>Adds up the signals for all candidates at once.</summary>
    public void AddSignalsTo(SparseSum sum)
    {
        foreach (ISignal signal in Signals)
            signal.AddTo(sum);
    }
}
