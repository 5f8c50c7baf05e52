using GpuSaddle.Data;
using GpuSaddle.Kernels.Scoring;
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
    private readonly Lazy<Catalogue> _catalogue;

    public Similarity(FactorTable side)
    {
        _side = side;
        _catalogue = new(() => side.Pack((index, vector) => Direction(index, Trust(index)).CopyTo(vector))
            .WithOffsets(index => side.IsTrained(index) ? 0 : double.NegativeInfinity));
    }

    /// <param name="id">Whose neighbours to find.</param>
    /// <param name="count">How many to find.</param>
    /// <param name="noun">What the side's ids are called in a message.</param>
    /// <param name="blend">The side's table of neighbours, if it has one.</param>
    public ScoredId[] Of(string id, int count, string noun, Blend? blend)
    {
        RecommendOptions.Default.Check(count);
        int index = _side.Find(id);
        if (index < 0)
            throw new InputException($"The model was not trained on the {noun} {Wording.Quote(id)}.");
        if (_side.Rank == 0 && blend is null)
            throw new InputException($"The model has biases but no factors, so it cannot tell similar {noun}s.");

        double[] direction = Direction(index, 1 - (blend?.Share ?? 0));
        var shortlist = new Shortlist(Math.Min(count, _side.Count), new[] { index });
        _catalogue.Value.Search((_, vector) => direction.CopyTo(vector), [shortlist]);
        Dictionary<int, double> scores = shortlist.Kept.ToArray().ToDictionary(kept => kept.Index, kept => kept.Score);
        WeightedList neighbours = blend?.Table[index] ?? default;
        for (int place = 0; place < neighbours.Count; place++)
        {
            var (other, weight) = neighbours[place];
            double share = weight > 0 ? blend!.Share * weight / neighbours[0].Weight : 0;
            scores[other] = share + direction.Zip(Direction(other, Trust(other)), (x, y) => x * y).Sum();
        }
        return
        [
            .. scores.OrderByDescending(entry => entry.Value).ThenBy(entry => entry.Key).Take(count)
                .Select(entry => new ScoredId(_side.Ids[entry.Key], Math.Clamp(entry.Value, -1, 1))),
        ];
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
