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
    private const int Rounds = 6, Steps = 4;

    // An id with this many entries counts half as much as one with a great many.
    private const double HalfTrust = 20;

    // The first α, over the precision of the residuals; and the least variance of those, over that of the factors.
    private const double FirstPrecision = 2, LeastShare = 1e-3;

    /// <summary>How far an id with this many entries tells what a new one will be like.</summary>
    public static double Trust(int count) => count / (count + HalfTrust);

    /// <param name="cells">The fit's data.</param>
    /// <param name="space">The fit's space.</param>
    /// <param name="point">The fitted point.</param>
    /// <param name="blocks">The blocks of one side's table; at least one.</param>
    /// <param name="budget">Ends the rounds early when the fit is interrupted.</param>
    public static ColdMap Fit<T>(
        CellTerm<T> cells, FactorSpace<T> space, Factors<T> point, Regressor[] blocks, Budget budget)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (side, backend, units) = (blocks[0].Side, space.Backend, cells.Cells.Units);
        using var regression = new FeatureRegression<T>(new(cells, blocks, budget), space);
        Panels<T> panels = regression.Matrix.Panels;
        Factors<T> mean = space.RentZero(), weights = space.RentZero(), doubt = space.RentZero();
        Factors<T> residuals = space.Rent(), change = space.Rent(), trust = cells.Margins.RentZero();
        int[] counts = cells.Cells.Counts(side);

        // Where every cell counts, even an id with one entry has been measured against all of its partners.
        bool countsEveryCell = cells.Cells.Loss.CountsEveryCell;
        backend.WriteEach(trust.Biases(side), i => countsEveryCell ? Math.Sign(counts[i]) : Trust(counts[i]));
        double total = panels.Sums(new Panel<T>(trust, side))[0][0];
        Panel<T> Trusted(Factors<T> vector) => new(vector, side) { Weights = trust.Biases(side) };
        double[] Average(Factors<T> vector) => [.. panels.Sums(Trusted(vector))[0].Select(sum => sum / total)];

        panels.Fill(new(mean, side), regression.Intercepts[(int)side] = Average(point));
        double[] spread = Variances(), variances = spread;
        for (int round = 0; round < Rounds && budget.Interrupted() is null; round++)
        {
            double[] precisions =
                [.. variances.Zip(spread, (v, all) => all > 1e-20 ? 1 / Math.Max(v, LeastShare * all) : 1)];
            panels.Fill(Trusted(weights), precisions);
            backend.Product(residuals.All, residuals.All, weights.All);
            regression.Screen(residuals, _ => [.. precisions.Select(precision => FirstPrecision * precision)]);
            if (regression.Precisions.Count == 0)
                break;
            regression.Accept(regression.Propose(weights, residuals, Steps, change), share: 1, noise: 1, doubt);
            space.Combine(mean, [mean, change], [1, 1]);
            variances = Variances();
        }

        // A new id's mean is in doubt as well as its distance from it.
        double[] roots = [.. variances.Zip(Average(doubt), (v, more) => Math.Sqrt(Math.Max(0, v + more)))];
        space.Return(mean, weights, doubt, residuals, change);
        cells.Margins.Return(trust);
        return new(
            FeatureMaps.InUserUnits(regression.Intercepts[(int)side], units.Scale),
            [.. regression.Matrix.Regressors.Where(regression.Precisions.ContainsKey)
                .Select(block => FeatureMaps.Export(regression, block, backend, units))],
            [.. FeatureMaps.InUserUnits(roots, units.Scale).Select(root => root * root)]);

        // Leaves the residuals at u − M.
        double[] Variances()
        {
            space.Combine(residuals, [point, mean], [1, -1]);
            backend.Product(change.All, residuals.All, residuals.All);
            space.Combine(change, [change, doubt], [1, 1]);
            return Average(change);
        }
    }
}
