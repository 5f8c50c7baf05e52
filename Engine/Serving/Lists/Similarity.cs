using System.Numerics;
using System.Runtime.CompilerServices;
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

    private readonly Lazy<Ranker> _ranker = new(() => new(Directions(side)));

    /// <summary>Whether the model has what similarity needs.</summary>
    public bool IsDefined => side.Rank > 0 || blend is not null;

    public Ranker Ranker => IsDefined
        ? _ranker.Value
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
        return new(id, Direction(side, index, 1 - (blend?.Share ?? 0), new double[side.Rank]), 0, itself)
        {
            Signals = blend?.Table[index] is { Count: > 0 } neighbours && neighbours[0].Weight > 0
                ? [new NeighbourSignal(blend.Table, new(itself, default), blend.Share / neighbours[0].Weight)]
                : [],
        };
    }

    /// <summary>The side with each id's factors scaled to the length of its trust, and no biases.</summary>
    private static FactorTable Directions(FactorTable side) => new(
        side.Side with
        {
            Factors = side.Precision == Precision.Single ? new(Directions<float>(side)) : new(Directions<double>(side)),
            Biases = null,
        },
        side.Rank);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static T[] Directions<T>(FactorTable side) where T : unmanaged, INumberBase<T>
    {
        T[] all = HostMemory.LargeArray<T>(side.Count * side.Rank);
        double[] vector = new double[side.Rank];
        for (int index = 0; index < side.Count; index++)
        {
            double trust = side.Side.IsCold?[index] == true ? 1 : Math.Min(1, side.Counts[index] / FullTrust);
            Direction(side, index, trust, vector);
            for (int k = 0; k < vector.Length; k++)
                all[(index * vector.Length) + k] = T.CreateTruncating(vector[k]);
        }
        return all;
    }

    /// <summary>Fills the vector with an id's factors, scaled to a length unless they are zero.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static double[] Direction(FactorTable side, int index, double length, double[] vector)
    {
        side.CopyFactors(index, vector);
        double norm = Math.Sqrt(side.Dot(index, vector));
        for (int k = 0; k < vector.Length && norm > 0; k++)
            vector[k] = vector[k] * length / norm;
        return vector;
    }
}
