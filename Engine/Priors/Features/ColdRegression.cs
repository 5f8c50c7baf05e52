using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// Learns the prior of an id that has no entries, by regressing the fitted factors and biases on the features alone. It
/// needs nothing of the fit but its point, so it serves every loss and every ridge.
/// </summary>
internal static class ColdRegression
{
    private const int Rounds = 24;

    // The least variance of the residuals, over that of the factors.
    private const double LeastShare = 1e-3;

    /// <param name="cells">The fit's data.</param>
    /// <param name="space">The fit's space.</param>
    /// <param name="point">The fitted point.</param>
    /// <param name="blocks">The blocks of one side's table; at least one.</param>
    /// <param name="budget">Ends the rounds early when the fit is interrupted.</param>
    public static ColdMap Fit<T>(
        CellTerm<T> cells, FactorSpace<T> space, Factors<T> point, Regressor[] blocks, Budget budget)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (side, units) = (blocks[0].Side, cells.Cells.Units);
        int[] counts = cells.Cells.Counts(side);
        using var mean = new PriorMean<T>(cells, space, blocks, budget);
        using DeviceMemory<T> weights = space.Backend.Allocate(counts.Length);

        // Where every cell counts, even an id with one entry has been measured against all of its partners.
        double perEntry = cells.CountsEveryCell ? 1e6 : 1 / Regressor.HalfTrust;
        space.Backend.WriteEach(weights.All, i => perEntry * counts[i]);
        Responses<T> Under(double[] precisions) => new(point[side], weights.All, precisions, precisions);
        double[] Average(int sum)
        {
            double[][] sums = mean.Measure(Under(space.Ones));
            return [.. sums[sum].Zip(sums[0], (total, weight) => weight > 0 ? total / weight : 0)];
        }

        double[] Variances() => [.. Average(2).Zip(mean.Variance, (residual, ofMean) => residual + ofMean)];

        mean.Predict(Average(1));
        double[] spread = Variances(), variances = spread;
        for (int round = 0; round < Rounds && mean.Blocks.Count > 0 && budget.Interrupted() is null; round++)
        {
            mean.Step(
                Under([.. variances.Zip(spread, (v, all) => all > 1e-20 ? 1 / Math.Max(v, LeastShare * all) : 1)]),
                noise: 1);
            variances = Variances();
        }

        // A new id's mean is uncertain, as well as its distance from it.
        double[] roots = [.. variances.Zip(mean.Variance, (v, more) => Math.Sqrt(v + more))];
        return new(
            FeatureMaps.InUserUnits(mean.Intercept, units.Scale), FeatureMaps.Export(mean, pattern: false, units),
            [.. FeatureMaps.InUserUnits(roots, units.Scale).Select(root => root * root)]);
    }
}
