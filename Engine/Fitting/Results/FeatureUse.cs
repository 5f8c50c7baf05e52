using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Priors;

namespace GpuSaddle;

/// <summary>What a fit made of one column of a feature table.</summary>
public sealed record FeatureUse
{
    /// <summary>True for a column of the items' table, and false for one of the users'.</summary>
    public bool IsOfItems { get; init; }

    /// <summary>The column, as <see cref="FeatureColumn.Name"/> has it.</summary>
    public string Name { get; init; } = "";

    /// <summary>
    /// By how much it moves the score of an id that has no entries, as a root mean square. It is zero for a column that
    /// explained nothing, and was dropped.
    /// </summary>
    public double Effect { get; init; }

    /// <summary>Whether it also shapes the ids that have entries, which takes a learned ridge.</summary>
    public bool IsInPrior { get; init; }

    internal static IEnumerable<FeatureUse> Of(ModelParts model, Side side)
    {
        SideFeatures features = model.Of(side).Prior.Features;
        if (features.Encoder is not { } encoder)
            return [];
        ModelSide partners = side == Side.Rows ? model.Columns : model.Rows;
        double[] squares = new double[model.Rank + 1];
        double entries = partners.Counts.Sum(count => (double)count);
        for (int place = 0; place < partners.Factors.Length; place++)
            squares[place % model.Rank] +=
                partners.Counts[place / model.Rank] * Math.Pow(partners.Factors[place], 2) / entries;
        squares[^1] = 1;
        return encoder.Blocks.Select(block => new FeatureUse
        {
            IsOfItems = side == Side.Columns,
            Name = block.Name,
            Effect = features.Cold?.Blocks.FirstOrDefault(map => map.Name == block.Name)?.Variances is { } variances
                ? Math.Sqrt(variances.Zip(squares, (a, b) => a * b).Sum())
                : 0,
            IsInPrior = features.Blocks.Any(map => map.Name == block.Name),
        });
    }
}
