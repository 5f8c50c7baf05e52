using GpuSaddle.Data;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Models;

/// <summary>Rebuilds the part of the training objective that one new id would have owned, and minimises it.</summary>
/// <param name="model">The model, which stays as it is.</param>
/// <param name="own">The side that the new id joins.</param>
/// <param name="partners">The side that its history names.</param>
internal sealed class FoldIn(Model model, FactorTable own, FactorTable partners)
{
    private readonly LossFunction _loss = model.Parts.Loss;

    // The unknowns are the factors and then the bias, whose partner is the constant 1.
    private readonly int _unknowns = model.Rank + (own.HasBiases ? 1 : 0);

    public FoldedIn Solve(string id, IEnumerable<(string Id, double Value, double Weight)> history)
    {
        var known = new SortedDictionary<int, (double Value, double Weight)>();
        int unknown = 0;
        foreach (var (partner, value, weight) in history)
        {
            if ((double.IsFinite(value) ? _loss.Refuse(value) : "values must be finite") is { } reason)
            {
                throw new InputException(FormattableString.Invariant(
                    $"The history gives {Wording.Quote(partner)} the value {value}: {reason}."));
            }
            int index = partners.Find(partner);
            if (index < 0)
                unknown++;
            else
                known[index] = (value + (_loss.CountsEveryCell ? known.GetValueOrDefault(index).Value : 0), weight);
        }

        int[] seen = [.. known.Keys];
        var clicks = new WeightedList(seen, known.Values.Select(at => Clicks.Weight(at.Value, at.Weight)).ToArray());
        if (seen.Length == 0)
            return new(model, partners, id, null, 0, clicks) { UnknownCount = unknown };
        double[] solution = _unknowns == 0
            ? []
            : Problem(seen, [.. known.Values.Select(entry => _loss.Encode(entry.Value, entry.Weight))]).Minimise();
        double bias = own.HasBiases ? solution[^1] : 0;
        return new(model, partners, id, solution[..model.Rank], bias, clicks) { UnknownCount = unknown };
    }

    private RowProblem Problem(int[] seen, (double Target, double Weight)[] observed)
    {
        int rank = model.Rank;
        var design = Matrix<double>.Build.Dense(
            seen.Length, _unknowns, (entry, k) => k < rank ? partners.Side.Factors[(seen[entry] * rank) + k] : 1);
        var offsets = Vector<double>.Build.Dense(seen.Length, entry => model.Offset + partners.Bias(seen[entry]));
        var penalty = Matrix<double>.Build.DenseDiagonal(_unknowns, _unknowns, k => Ridge(k, seen, observed));
        if (_loss.CountsEveryCell)
            penalty.SetSubMatrix(0, 0, penalty.SubMatrix(0, rank, 0, rank) + partners.Gram);
        return new(_loss, design, offsets, observed, penalty);
    }

    private double Ridge(int component, int[] seen, (double Target, double Weight)[] observed)
    {
        SidePrior ridge = own.Side.Prior;
        if (component == model.Rank)
            return ridge.BiasPrecision;
        double sum = ridge.Precision[component] * ridge.Scaling.Of(seen.Length);
        if (partners.Side.Prior.Variances is { } variances)
        {
            for (int entry = 0; entry < seen.Length; entry++)
                sum += observed[entry].Weight * variances[(seen[entry] * model.Rank) + component];
        }
        return sum;
    }
}
