using GpuSaddle.Data;
using GpuSaddle.Kernels.Scoring;

namespace GpuSaddle.Models;

/// <summary>Finds the ids of one side whose factors point the same way.</summary>
internal sealed class Neighbours
{
    /// <summary>
    /// An id with few entries points wherever those few happen to, often straight at a popular one. So its cosine
    /// counts in proportion to its entries until it has this many.
    /// </summary>
    private const double FullTrust = 10;

    private readonly FactorTable _side;
    private readonly Lazy<Catalogue> _catalogue;

    public Neighbours(FactorTable side)
    {
        _side = side;
        _catalogue = new(() => side.Pack((index, vector) => Direction(index, Trust(index)).CopyTo(vector))
            .WithOffsets(index => side.IsTrained(index) ? 0 : double.NegativeInfinity));
    }

    /// <param name="id">Whose neighbours to find.</param>
    /// <param name="count">How many to find.</param>
    /// <param name="noun">What the side's ids are called in a message.</param>
    public ScoredId[] Of(string id, int count, string noun)
    {
        RecommendOptions.Default.Check(count);
        int index = _side.Find(id);
        if (index < 0)
            throw new InputException($"The model was not trained on the {noun} {Wording.Quote(id)}.");
        if (_side.Rank == 0)
            throw new InputException($"The model has biases but no factors, so it cannot tell similar {noun}s.");

        double[] direction = Direction(index, 1);
        var shortlist = new Shortlist(Math.Min(count, _side.Count), new[] { index });
        _catalogue.Value.Search((_, vector) => direction.CopyTo(vector), [shortlist]);
        shortlist.Kept.Sort(Ranker.BestFirst);
        return Array.ConvertAll(
            shortlist.Kept.ToArray(), entry => new ScoredId(_side.Ids[entry.Index], Math.Clamp(entry.Score, -1, 1)));
    }

    private double Trust(int index) => Math.Min(1, _side.Counts[index] / FullTrust);

    private double[] Direction(int index, double length)
    {
        double[] vector = _side.Vector(index);
        double norm = Math.Sqrt(_side.Dot(index, vector));
        return norm > 0 ? Array.ConvertAll(vector, x => x * length / norm) : vector;
    }
}
