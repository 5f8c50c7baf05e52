using GpuSaddle.Data;
using GpuSaddle.Priors;
using MathNet.Numerics.Distributions;

namespace GpuSaddle.Models;

/// <summary>An id's factors and then its bias: their posterior means and variances.</summary>
internal sealed record Posterior(double[] Means, double[] Variances);

/// <summary>How far a value may lie from its prediction, by the variances that a learned prior leaves.</summary>
internal sealed class Uncertainty(ModelParts model)
{
    private readonly Lazy<Posterior> _anyRow = new(() => Population(model.Rows, model.Rank));
    private readonly Lazy<Posterior> _anyColumn = new(() => Population(model.Columns, model.Rank));

    /// <summary>The cold map was fitted to posterior means, so a cold id has the posteriors' width besides.</summary>
    public static double[] ColdVariances(ModelSide side, int rank) =>
        [.. side.Prior.Features.Cold!.Variances.Zip(MeanVariances(side, rank), (a, b) => a + b)];

    /// <summary>Refuses a model that has no intervals, or a level that is no probability.</summary>
    public void Require(double level)
    {
        if (!(level > 0 && level < 1))
            throw new InputException("The level of an interval must lie between 0 and 1, such as 0.9.");
        if (model.Loss.Kind != Loss.Squared)
            throw new InputException(
                $"Intervals are for ratings under the squared loss, not the {model.Loss.Kind} loss.");
        if (model is not { NoiseVariance: not null, Rows.Prior.Variances: not null, Columns.Prior.Variances: not null })
        {
            throw new InputException(
                "Intervals need the variances of a learned ridge. Fit the model to its end, with no "
                + "lambda, exact recovery or reference method.");
        }
    }

    /// <summary>The posterior of one of a side's ids, where −1 is any id that the model does not know.</summary>
    public Posterior Of(ModelSide side, int index)
    {
        if (index < 0)
            return (side == model.Rows ? _anyRow : _anyColumn).Value;
        int[] places = [.. Enumerable.Range(index * model.Rank, model.Rank)];
        // Release 1.0 kept no variances of the biases, which for entries of weight one follow from the counts.
        double biasVariance = side.Biases is null ? 0
            : side.Prior.BiasVariances?[index]
                ?? model.NoiseVariance!.Value / (side.Prior.BiasPrecision + side.Counts[index]);
        return new(
            [.. places.Select(place => side.Factors[place]), side.Biases?[index] ?? 0],
            [.. places.Select(place => side.Prior.Variances![place]), biasVariance]);
    }

    /// <summary>The interval about a score, for a new value of weight one between two ids.</summary>
    public (double Low, double High) Around(double score, Posterior left, Posterior right, double level)
    {
        double variance = model.NoiseVariance!.Value + left.Variances[^1] + right.Variances[^1];
        for (int k = 0; k < model.Rank; k++)
        {
            double u = left.Means[k], v = right.Means[k];
            variance += (u * u * right.Variances[k]) + (v * v * left.Variances[k])
                + (left.Variances[k] * right.Variances[k]);
        }

        double reach = Normal.InvCDF(0, Math.Sqrt(variance), (1 + level) / 2);
        return (score - reach, score + reach);
    }

    /// <summary>An unknown id may be like any of the side's own.</summary>
    private static Posterior Population(ModelSide side, int rank)
    {
        double[] squares = Average(side, rank, side.Factors, side.Biases, power: 2);
        return new(new double[rank + 1], [.. squares.Zip(MeanVariances(side, rank), (a, b) => a + b)]);
    }

    private static double[] MeanVariances(ModelSide side, int rank) =>
        Average(side, rank, side.Prior.Variances, side.Prior.BiasVariances, power: 1);

    /// <summary>For each component, the mean of a power over the ids that have entries.</summary>
    private static double[] Average(ModelSide side, int rank, Reals? factors, Reals? biases, int power)
    {
        double[] sums = new double[rank + 1];
        double total = side.Counts.Sum(Regressor.Trust);
        foreach (var (index, count) in side.Counts.Index())
        {
            double share = Regressor.Trust(count) / total;
            for (int k = 0; k <= rank; k++)
                sums[k] += share * Math.Pow((k < rank ? factors?[(index * rank) + k] : biases?[index]) ?? 0, power);
        }

        return sums;
    }
}
