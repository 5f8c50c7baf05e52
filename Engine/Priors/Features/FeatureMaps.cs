using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>
/// Moves a regression's coefficients between the device and a model, which has them in the user's units.
/// </summary>
internal static class FeatureMaps
{
    /// <summary>The maps that one side of a model keeps.</summary>
    public static SideFeatures Export<T>(FeatureRegression<T> regression, Side side, IBackend<T> backend, Units units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Regressor[] admitted = [.. regression.Matrix.Regressors.Where(regression.Precisions.ContainsKey)];
        Regressor? pattern = admitted.FirstOrDefault(block => block.IsPattern && block.Side != side);
        Regressor[] own = [.. admitted.Where(block => !block.IsPattern && block.Side == side)];
        return new()
        {
            Intercept = admitted.Any(block => block.Side == side)
                ? InUserUnits(regression.Intercepts[(int)side], units.Scale)
                : null,
            Pattern = pattern is null ? null : Export(regression, pattern, backend, units),
            Encoder = own.FirstOrDefault()?.Encoder,
            Blocks = [.. own.Select(block => Export(regression, block, backend, units))],
        };
    }

    /// <summary>Factors scale as the root of the values, and the bias, which is last, as the values.</summary>
    public static double[] InUserUnits(double[] components, double scale) =>
        [.. components.Select((x, k) => x * (k < components.Length - 1 ? Math.Sqrt(scale) : scale))];

    public static BlockMap Export<T>(FeatureRegression<T> regression, Regressor block, IBackend<T> backend, Units units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (_, factors, biases) = regression.Matrix.PanelOf(block, regression.Coefficients);
        T[] left = backend.ReadRows(factors, Math.Sqrt(units.Scale));
        T[] right = backend.ReadRows(biases.AsColumn(), units.Scale);
        int rank = factors.Width;
        var coefficients = new T[checked(factors.Rows * (rank + 1))];
        for (int feature = 0; feature < factors.Rows; feature++)
        {
            left.AsSpan(feature * rank, rank).CopyTo(coefficients.AsSpan(feature * (rank + 1)));
            coefficients[(feature * (rank + 1)) + rank] = biases.IsEmpty ? T.Zero : right[feature];
        }

        double[] precision =
            [.. regression.Precisions[block].Select((alpha, k) => k < rank ? alpha * units.Scale : alpha)];
        var map = new BlockMap(block.Block?.Name ?? "", Reals.Of(coefficients), precision);
        return block.Block is null ? map : map.Describing(block.Block);
    }

    /// <summary>
    /// Takes over a model's maps. The pattern's features are matched by id, and a table's by their block and their
    /// word.
    /// </summary>
    /// <param name="regression">A regression that has learned nothing yet, at the model's rank.</param>
    /// <param name="stored">The model's sides.</param>
    /// <param name="backend">The device.</param>
    /// <param name="units">The user's units.</param>
    public static void Restore<T>(
        FeatureRegression<T> regression, StoredSide[] stored, IBackend<T> backend, Units units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (Regressor block in regression.Matrix.Regressors)
        {
            if (Find(block, stored) is not var (map, places))
                continue;
            var (_, factors, biases) = regression.Matrix.PanelOf(block, regression.Coefficients);
            int rank = factors.Width;
            regression.Intercepts[(int)block.Side] =
                InUserUnits(stored[(int)block.Side].Prior.Features.Intercept ?? new double[rank + 1], 1 / units.Scale);
            double Coefficient(int feature, int k) =>
                places[feature] < 0 ? 0 : map.Coefficients[(places[feature] * (rank + 1)) + k];
            backend.WriteRows(factors, (feature, values) =>
            {
                for (int k = 0; k < rank; k++)
                    values[k] = T.CreateTruncating(Coefficient(feature, k) / Math.Sqrt(units.Scale));
            });
            backend.WriteEach(biases, feature => Coefficient(feature, rank) / units.Scale);
            regression.Precisions[block] =
                [.. map.Precision.Select((alpha, k) => k < rank ? alpha / units.Scale : alpha)];
        }
    }

    /// <summary>The block's map in the model, and each feature's place in it or −1.</summary>
    private static (BlockMap Map, int[] Places)? Find(Regressor regressor, StoredSide[] stored)
    {
        if (regressor.Block is not { } block)
        {
            var (partners, places) = stored[(int)regressor.Side.Other()];
            return partners.Features.Pattern is { } pattern ? (pattern, places) : null;
        }

        SideFeatures own = stored[(int)regressor.Side].Prior.Features;
        if (own.Blocks.FirstOrDefault(map => map.Name == block.Name) is not { } found)
            return null;
        var words = new IdMap([.. own.Encoder!.Blocks.First(encoder => encoder.Name == block.Name).Vocabulary]);
        return (found, [.. block.Vocabulary.Select(words.IndexOf)]);
    }
}
