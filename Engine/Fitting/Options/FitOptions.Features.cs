using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;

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

    /// <summary>True when Huber's δ follows the noise as that is learned.</summary>
    internal bool LearnsDelta => LearnsPrior && Loss == Loss.Huber && HuberDelta is null;

    internal FeatureTable? FeaturesOf(Side side) => side == Side.Rows ? UserFeatures : ItemFeatures;

    /// <summary>The blocks of features that a learned prior's mean may use.</summary>
    internal IEnumerable<Regressor> Regressors(EncodedCells cells) =>
    [
        .. Sides.Both.ToArray().Where(_ => UsePattern).Select(Regressor.Pattern),
        .. Regressor.Of(Side.Rows, cells.Ids(Side.Rows), UserFeatures),
        .. Regressor.Of(Side.Columns, cells.Ids(Side.Columns), ItemFeatures),
    ];
}
