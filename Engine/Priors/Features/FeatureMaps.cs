using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Priors;

/// <summary>Moves a mean's coefficients between the device and a model, which has them in the user's units.</summary>
internal static class FeatureMaps
{
    /// <summary>The maps that one side of a model keeps: its own tables', and the other side's pattern's.</summary>
    public static SideFeatures Export<T>(PriorMean<T>? own, PriorMean<T>? other, Units units)
        where T : unmanaged, IFloatingPointIeee754<T> => new()
        {
            Intercept = own?.Admitted.Any() == true ? InUserUnits(own.Intercept, units.Scale) : null,
            Pattern = Export(other, pattern: true, units).FirstOrDefault(),
            Encoder = own?.Admitted.FirstOrDefault(block => !block.IsPattern)?.Encoder,
            Blocks = Export(own, pattern: false, units),
        };

    public static BlockMap[] Export<T>(PriorMean<T>? mean, bool pattern, Units units)
        where T : unmanaged, IFloatingPointIeee754<T> =>
        [
            .. from block in mean?.Blocks ?? []
               where block.Precision is not null && block.Regressor.IsPattern == pattern
               select Export(block, mean!.Backend, units),
        ];

    /// <summary>Factors scale as the root of the values, and the bias, which is last, as the values.</summary>
    public static double[] InUserUnits(double[] components, double scale) =>
        [.. components.Select((x, k) => x * (k < components.Length - 1 ? Math.Sqrt(scale) : scale))];

    /// <summary>
    /// Takes over a model's maps. The pattern's features are matched by id, and a table's by their block and their
    /// word.
    /// </summary>
    /// <param name="mean">A mean that has learned nothing yet, at the model's rank.</param>
    /// <param name="own">The maps of its side in the model.</param>
    /// <param name="pattern">The model's map from the other side's ids, and where the fit's ids stand in it.</param>
    /// <param name="units">The user's units.</param>
    public static void Restore<T>(
        PriorMean<T> mean, SideFeatures own, (BlockMap Map, int[] Places)? pattern, Units units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        foreach (FeatureRegression<T> block in mean.Blocks)
        {
            if ((block.Regressor.Block is { } table ? Find(table, own) : pattern) is not var (map, places))
                continue;
            var (factors, biases) = block.Coefficients[Side.Rows];
            int rank = factors.Width;
            double Coefficient(int feature, int k) =>
                places[feature] < 0 ? 0 : map.Coefficients[(places[feature] * (rank + 1)) + k];
            mean.Backend.WriteRows(factors, (feature, values) =>
            {
                for (int k = 0; k < rank; k++)
                    values[k] = T.CreateTruncating(Coefficient(feature, k) / Math.Sqrt(units.Scale));
            });
            mean.Backend.WriteEach(biases, feature => Coefficient(feature, rank) / units.Scale);
            block.Precision = [.. map.Precision.Select((alpha, k) => k < rank ? alpha / units.Scale : alpha)];
        }
        if (own.Intercept is { } intercept && mean.Admitted.Any())
            mean.Predict(InUserUnits(intercept, 1 / units.Scale));
    }

    private static BlockMap Export<T>(FeatureRegression<T> block, IBackend<T> backend, Units units)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        var (factors, biases) = block.Coefficients[Side.Rows];
        int rank = factors.Width;
        T[] coefficients = backend.ReadRows(factors, Math.Sqrt(units.Scale), spare: 1);
        T[] last = backend.ReadRows(biases.AsColumn(), units.Scale);
        for (int feature = 0; feature < factors.Rows; feature++)
            coefficients[(feature * (rank + 1)) + rank] = biases.IsEmpty ? T.Zero : last[feature];

        double[] precision = [.. block.Precision!.Select((alpha, k) => k < rank ? alpha * units.Scale : alpha)];
        var map = new BlockMap(block.Regressor.Block?.Name ?? "", Reals.Of(coefficients), precision);
        return block.Regressor.Block is { } table ? map.Describing(table) : map;
    }

    /// <summary>The block's map in the model, and each feature's place in it or −1.</summary>
    private static (BlockMap Map, int[] Places)? Find(FeatureBlock block, SideFeatures own)
    {
        if (own.Blocks.FirstOrDefault(map => map.Name == block.Name) is not { } found)
            return null;
        var words = new IdMap([.. own.Encoder!.Blocks.First(encoder => encoder.Name == block.Name).Vocabulary]);
        return (found, [.. block.Vocabulary.Select(words.IndexOf)]);
    }
}
