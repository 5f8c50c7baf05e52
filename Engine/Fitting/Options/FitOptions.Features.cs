using GpuSaddle.Kernels;

namespace GpuSaddle;

public sealed partial record FitOptions
{
    /// <summary>
    /// What is known of the rows (users). It sets their prior's mean, and an id that has no entries joins the model by
    /// its features alone.
    /// </summary>
    public FeatureTable? UserFeatures { get; init; }

    /// <summary>The same for the columns (items).</summary>
    public FeatureTable? ItemFeatures { get; init; }

    /// <summary>
    /// Whether a learned prior's mean may depend on which items a user has entries for, and which users an item has.
    /// </summary>
    public bool UsePattern { get; init; } = true;

    internal FeatureTable? FeaturesOf(Side side) => side == Side.Rows ? UserFeatures : ItemFeatures;
}
