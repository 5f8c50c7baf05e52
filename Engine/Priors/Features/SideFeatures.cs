using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Objectives;

namespace GpuSaddle.Priors;

/// <summary>
/// What one block of features adds to a prior's mean, in the user's units. Its components are the factors and then the
/// bias, which is zero in a model without biases.
/// </summary>
/// <param name="Name">The block's name in the side's encoder; empty for the pattern.</param>
/// <param name="Coefficients">Features × components, row-major.</param>
/// <param name="Precision">α for each component.</param>
internal sealed record BlockMap(string Name, Reals Coefficients, double[] Precision)
{
    /// <summary>What the block adds on average, which stands in for an id that comes without features.</summary>
    public double[] Typical { get; init; } = new double[Precision.Length];

    /// <summary>The variance of what it adds. A file does not keep it.</summary>
    public double[]? Variances { get; private init; }

    /// <summary>The same map, with the moments of what it adds to the ids of this table.</summary>
    public BlockMap Describing(FeatureBlock block)
    {
        int ids = block.Pattern.Rows;
        double[] mean = new double[Precision.Length], squares = new double[mean.Length], own = new double[mean.Length];
        for (int row = 0; row < ids; row++)
        {
            own.AsSpan().Clear();
            AddTo(own, block, row);
            for (int k = 0; k < own.Length; k++)
                (mean[k], squares[k]) = (mean[k] + (own[k] / ids), squares[k] + (own[k] * own[k] / ids));
        }

        return this with { Typical = mean, Variances = [.. squares.Zip(mean, (s, m) => Math.Max(0, s - (m * m)))] };
    }

    /// <summary>Adds what the features in one row of the block give.</summary>
    public void AddTo(Span<double> mean, FeatureBlock block, int row)
    {
        for (int e = block.Pattern.RowStarts[row]; e < block.Pattern.RowStarts[row + 1]; e++)
            AddTo(mean, block.Pattern.ColumnIndices[e], block.Values[e]);
    }

    /// <summary>mean += weight · the feature's coefficients.</summary>
    public void AddTo(Span<double> mean, int feature, double weight)
    {
        for (int k = 0; k < mean.Length; k++)
            mean[k] += weight * Coefficients[(feature * mean.Length) + k];
    }
}

/// <summary>
/// The prior of an id that has no entries. An empty pattern is one that no trained id has, so it has its own.
/// </summary>
/// <param name="Intercept">The mean of an id without features.</param>
/// <param name="Blocks">What its features add.</param>
/// <param name="Variances">The variance about that mean, for each component.</param>
internal sealed record ColdMap(double[] Intercept, IReadOnlyList<BlockMap> Blocks, double[] Variances);

/// <summary>The maps that one side of a model keeps.</summary>
internal sealed record SideFeatures
{
    public static SideFeatures None { get; } = new();

    /// <summary>The constant part of the mean of an id that has entries; null where the whole mean is zero.</summary>
    public double[]? Intercept { get; init; }

    /// <summary>
    /// This side's ids as features of the other side: an id there with n entries has each of its partners' rows here,
    /// over √n, in its mean.
    /// </summary>
    public BlockMap? Pattern { get; init; }

    /// <summary>Turns a table of this side's ids into the blocks.</summary>
    public FeatureEncoder? Encoder { get; init; }

    /// <summary>The blocks that helped, for an id that has entries.</summary>
    public IReadOnlyList<BlockMap> Blocks { get; init; } = [];

    public ColdMap? Cold { get; init; }

    /// <summary>Whether release 1.0, which takes every prior's mean for zero, would be wrong about this side.</summary>
    public bool ShiftsMean => Intercept is not null;

    /// <summary>The place of a map's block in the encoder.</summary>
    public int PlaceOf(BlockMap map) => Encoder!.Blocks.TakeWhile(block => block.Name != map.Name).Count();

    /// <summary>The mean of an id that has entries, but for the pattern's part.</summary>
    public double[] Mean(int components, FeatureRow? features) =>
        Sum(Intercept ?? new double[components], Blocks, features);

    /// <summary>The mean of an id that has none.</summary>
    public double[] ColdMean(FeatureRow features) => Sum(Cold!.Intercept, Cold.Blocks, features);

    /// <summary>The maps of all the team's rows, in its first process.</summary>
    public SideFeatures Join(Team team) =>
        Pattern is null
            ? this
            : this with { Pattern = Pattern with { Coefficients = team.Join(Pattern.Coefficients)! } };

    private double[] Sum(double[] intercept, IEnumerable<BlockMap> maps, FeatureRow? features)
    {
        double[] mean = [.. intercept];
        foreach (BlockMap map in maps)
        {
            if (features is var (blocks, row))
                map.AddTo(mean, blocks[PlaceOf(map)], row);
            else
                mean = [.. mean.Zip(map.Typical, (a, b) => a + b)];
        }

        return mean;
    }
}
