using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>Finds the ids of one side whose factors point the same way, or that are its neighbours.</summary>
/// <param name="side">The side.</param>
/// <param name="noun">What its ids are called in a message.</param>
/// <param name="blend">Its table of neighbours, if it has one.</param>
internal sealed class Similarity(FactorTable side, string noun, Blend? blend)
{
    /// <summary>
    /// An id with few entries points wherever those few happen to, often straight at a popular one. So its cosine
    /// counts in proportion to its entries until it has this many.
    /// </summary>
    private const double FullTrust = 10;

    private Ranker? _ranker;

    private Ranker Ranker => side.Rank > 0 || blend is not null
        ? LazyInitializer.EnsureInitialized(ref _ranker, () => new(Directions()))
        : throw new InputException($"The model has biases but no factors, so it cannot tell similar {noun}s.");

    /// <summary>The list of an id that must be known.</summary>
    public ScoredId[] OfKnown(string id, int count) => side.Find(id) >= 0
        ? [.. Of(id, count, options: null)]
        : throw new InputException($"The model was not trained on the {noun} {Wording.Quote(id)}.");

    /// <summary>The same under a filter, and with the most popular ids for an unknown one.</summary>
    public Recommendations Of(string id, int count, RecommendOptions? options) =>
        Ranker.Rank(QueryOf(id), count, Cosine, options);

    /// <summary>The list of each of the side's ids.</summary>
    public IEnumerable<Recommendations> OfAll(int count, RecommendOptions? options, CancellationToken token) =>
        Ranker.Rank(side.Ids.Select(QueryOf), count, Cosine, options, token);

    private static double Cosine(double score) => Math.Clamp(score, -1, 1);

    /// <summary>An id is its own history, so that it is left out and its neighbours gain.</summary>
    private Query QueryOf(string id)
    {
        int index = side.Find(id);
        if (index < 0)
            return new(id, null, 0, default);
        int[] itself = [index];
        return new(id, Direction(index, 1 - (blend?.Share ?? 0)), 0, itself)
        {
            Signals = blend?.Table[index] is { Count: > 0 } neighbours && neighbours[0].Weight > 0
                ? [new NeighbourSignal(blend.Table, new(itself, default), blend.Share / neighbours[0].Weight)]
                : [],
        };
    }

    /// <summary>The side with each id's factors scaled to the length of its trust, and no biases.</summary>
    private FactorTable Directions()
    {
        IEnumerable<double> all = Enumerable.Range(0, side.Count).SelectMany(index => Direction(index, Trust(index)));
        Reals factors = side.Precision == Precision.Single
            ? new(all.Select(x => (float)x).ToArray())
            : new(all.ToArray());
        return new(side.Side with { Factors = factors, Biases = null }, side.Rank);
    }

    private double Trust(int index) =>
        side.Side.IsCold?[index] == true ? 1 : Math.Min(1, side.Counts[index] / FullTrust);

    private double[] Direction(int index, double length)
    {
        double[] vector = side.Vector(index);
        double norm = Math.Sqrt(side.Dot(index, vector));
        return norm > 0 ? Array.ConvertAll(vector, x => x * length / norm) : vector;
    }
}
