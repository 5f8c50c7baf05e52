using GpuSaddle.Data;

namespace GpuSaddle.Order;

/// <summary>
/// Minimises the <see cref="RankingLoss"/> by Adam's method, in a fixed number of steps. A Gaussian prior holds the
/// terms to equal shares of a score and the exponents to zero, where the examples are too few to say otherwise.
/// </summary>
internal static class WeightFit
{
    private const int Steps = 400, Batch = 32;

    // The first step's length and the prior's precision, for a logarithm. An exponent's natural scale is a fifth.
    private const double FirstStep = 0.1, Precision = 0.3, ExponentScale = 0.2;

    // The factors and recency score every item, so a list is slower the more they weigh. This price on their share is
    // paid where they help, and not where other terms serve as well. Lists that may hold repeats are quick without it.
    private const double DenseCost = 0.05;

    private const double SlopeMemory = 0.9, SquareMemory = 0.98, FirstBeta = 2, LeastUnit = 1e-9;

    /// <summary>The best weights. A term gets none if it is never above zero, or has none of the usual ones.</summary>
    public static OrderWeights Run(IReadOnlyList<Example> examples, OrderWeights usual, ulong seed)
    {
        const int Dimension = RankingLoss.Dimension;
        double[] centre = [.. Enumerable.Range(0, Dimension).Select(k => k < OrderWeights.Summed
            ? usual.Values[k] > 0 && Unit(examples, k) is > LeastUnit and double unit
                ? -Math.Log(unit)
                : double.NegativeInfinity
            : RankingLoss.IsExponent(k) ? 0 : Math.Log(FirstBeta))];
        double[] point = [.. centre], slopes = new double[Dimension], squares = new double[Dimension];
        double meanGain = examples.Average(example => example.Gains.Sum());
        for (int step = 1; step <= Steps; step++)
        {
            float[] values = RankingLoss.ValuesAt(point);
            double[] gradient = new double[Dimension];
            for (int drawn = 0; drawn < Batch; drawn++)
            {
                Example example = examples[(int)(StableHash.Mix(++seed) % (uint)examples.Count)];
                RankingLoss.AddGradient(example, values, gradient);
            }
            if (usual[Term.Repeats] == default)
                AddCost(point, centre, Batch * meanGain * DenseCost, gradient);
            double length = FirstStep * (Steps + 1 - step) / Steps
                * Math.Sqrt(1 - Math.Pow(SquareMemory, step)) / (1 - Math.Pow(SlopeMemory, step));
            for (int k = 0; k < Dimension; k++)
            {
                double scale = RankingLoss.IsExponent(k) ? ExponentScale : 1;
                double pull = Precision / (scale * scale) * (point[k] - centre[k]) / examples.Count;
                double slope = (gradient[k] / (Batch * meanGain)) + pull;
                slopes[k] += (1 - SlopeMemory) * (slope - slopes[k]);
                squares[k] += (1 - SquareMemory) * ((slope * slope) - squares[k]);
                if (squares[k] > 0)
                    point[k] -= scale * length * slopes[k] / Math.Sqrt(squares[k]);
            }
        }

        // The best scores then lie near 1, whatever scale suited the loss.
        float[] best = RankingLoss.ValuesAt(point)[..OrderWeights.Count];
        double top = Enumerable.Range(0, OrderWeights.Summed).Sum(k => best[k] > 0 ? best[k] / Math.Exp(centre[k]) : 0);
        for (int k = 0; k < OrderWeights.Summed && top > 0; k++)
            best[k] = (float)(best[k] / top);
        return new(best);
    }

    /// <summary>Adds the gradient of a multiple of the factors' and recency's share of the summed terms.</summary>
    private static void AddCost(double[] point, double[] centre, double cost, double[] gradient)
    {
        const int Dense = (int)Term.Neighbours * OrderWeights.Width;
        double[] sizes =
            [.. point.Take(OrderWeights.Summed).Zip(centre, (x, at) => double.IsFinite(x) ? Math.Exp(x - at) : 0)];
        double total = sizes.Sum(), share = sizes.Take(Dense).Sum() / total;
        for (int k = 0; k < sizes.Length && total > 0; k++)
            gradient[k] += cost * sizes[k] / total * ((k < Dense ? 1 : 0) - share);
    }

    /// <summary>The mean of a term's greatest value in each example.</summary>
    private static double Unit(IReadOnlyList<Example> examples, int term)
    {
        double sum = 0;
        foreach (Example example in examples)
        {
            float most = 0;
            foreach (float value in example.Terms.AsSpan(term * Example.Candidates, Example.Candidates))
                most = value > most ? value : most;
            sum += most;
        }
        return sum / examples.Count;
    }
}
