using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;

namespace GpuSaddle.Fitting;

/// <summary>The plan for a prior that is learned within the fit.</summary>
internal sealed class LearnedPlan(FitOptions options, long entries) : FitPlan(options, entries)
{
    // In certifying, the tolerance loosens by one for this many entries.
    private const double CertifiedEntries = 5e9;

    // Under sweeps it does so for this many, up to a limit. The last sweeps only turn and rescale the factors, which
    // changes no prediction.
    private const double SweptEntries = 6e6, LoosestTolerance = 0.15;

    private readonly bool _sweeps = options.Loss == Loss.Squared;
    private readonly bool _usesPattern = options.UsePattern;
    private readonly FeatureTable? _userFeatures = options.UserFeatures, _itemFeatures = options.ItemFeatures;

    /// <summary>True when Huber's δ follows the noise as that is learned.</summary>
    public bool LearnsDelta { get; } = options is { Loss: Loss.Huber, HuberDelta: null };

    /// <summary>A learned prior barely tells rotations of W apart, so the last digits are slow on large data.</summary>
    protected override double DefaultTolerance =>
        Certify ? Math.Clamp(Entries / CertifiedEntries, 1e-7, 1e-3)
        : _sweeps ? Math.Clamp(Entries / SweptEntries, 1e-3, LoosestTolerance)
        : base.DefaultTolerance;

    public override int Memory(long dimension) =>
        Certify || dimension <= LargeDimension ? base.Memory(dimension) : dimension > 2 * LargeDimension ? 1 : 3;

    /// <summary>The blocks of features that the mean of one side's prior may use.</summary>
    public Regressor[] Regressors(EncodedCells cells, Side side) =>
    [
        .. Regressor.Of(side, cells.Ids(side), side == Side.Rows ? _userFeatures : _itemFeatures),
        .. _usesPattern ? [Regressor.Pattern(side)] : Array.Empty<Regressor>(),
    ];
}
