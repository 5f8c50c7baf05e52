using GpuSaddle.Data;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Models;

/// <summary>Finds the ids of one side whose factors point the same way, or that are its neighbours.</summary>
internal sealed class Similarity
{
    /// <summary>
    /// An id with few entries points wherever those few happen to, often straight at a popular one. So its cosine
    /// counts in proportion to its entries until it has this many.
    /// </summary>
    private const double FullTrust = 10;

    private readonly FactorTable _side;
    private readonly Lazy<FactorTable> _directions;

    public Similarity(FactorTable side) => (_side, _directions) = (side, new(Directions));

    /// <summary>The list of an id that must be known.</summary>
    /// <param name="id">Whose neighbours to find.</param>
    /// <param name="count">How many to find.</param>
    /// <param name="noun">What the side's ids are called in a message.</param>
    /// <param name="blend">The side's table of neighbours, if it has one.</param>
    public ScoredId[] OfKnown(string id, int count, string noun, Blend? blend) => _side.Find(id) >= 0
        ? [.. Of(id, count, noun, blend, options: null)]
        : throw new InputException($"The model was not trained on the {noun} {Wording.Quote(id)}.");

    /// <summary>The same under a filter, and with the most popular ids for an unknown one.</summary>
    public Recommendations Of(string id, int count, string noun, Blend? blend, RecommendOptions? options) =>
        RankerFor(noun, blend).Rank(QueryOf(id, blend), count, Cosine, options);

    /// <summary>The list of each of the side's ids.</summary>
    public IEnumerable<Recommendations> OfAll(
        int count, string noun, Blend? blend, RecommendOptions? options, CancellationToken token) =>
        RankerFor(noun, blend).Rank(_side.Ids.Select(id => QueryOf(id, blend)), count, Cosine, options, token);

    private static double Cosine(double score) => Math.Clamp(score, -1, 1);

    private Ranker RankerFor(string noun, Blend? blend) => _side.Rank > 0 || blend is not null
        ? _directions.Value.Ranker
        : throw new InputException($"The model has biases but no factors, so it cannot tell similar {noun}s.");

    /// <summary>An id is its own history, so that it is left out and its neighbours gain.</summary>
    private Query QueryOf(string id, Blend? blend)
    {
        int index = _side.Find(id);
        if (index < 0)
            return new(id, null, 0, default);
        int[] itself = [index];
        NeighbourScores? addition = blend?.Table[index] is { Count: > 0 } neighbours && neighbours[0].Weight > 0
            ? new(blend.Table, new(itself, default), blend.Share / neighbours[0].Weight)
            : null;
        return new(id, Direction(index, 1 - (blend?.Share ?? 0)), 0, itself, addition);
    }

    /// <summary>The side with each id's factors scaled to the length of its trust, and no biases.</summary>
    private FactorTable Directions()
    {
        IEnumerable<double> all = Enumerable.Range(0, _side.Count).SelectMany(index => Direction(index, Trust(index)));
        Reals factors = _side.Precision == Precision.Single
            ? new(all.Select(x => (float)x).ToArray())
            : new(all.ToArray());
        return new(_side.Side with { Factors = factors, Biases = null }, _side.Rank);
    }

    private double Trust(int index) =>
        _side.Side.IsCold?[index] == true ? 1 : Math.Min(1, _side.Counts[index] / FullTrust);

    private double[] Direction(int index, double length)
    {
        double[] vector = _side.Vector(index);
        double norm = Math.Sqrt(_side.Dot(index, vector));
        return norm > 0 ? Array.ConvertAll(vector, x => x * length / norm) : vector;
    }
}
