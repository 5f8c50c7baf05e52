namespace GpuSaddle.Fitting;

/// <summary>The plan for clicks. A setting that is null here is chosen on a validation slice, if it applies.</summary>
internal sealed class ClickPlan(FitOptions options, long entries) : FitPlan(options, entries)
{
    public const double MostConfidence = FitOptions.MostConfidence;

    private const int HugeDimension = 8_000_000;

    // At the same objective, over-relaxed sweeps leave a gradient about this many times that of L-BFGS.
    private const double SweptGradient = 1.4;

    private readonly FitOptions _given = options;

    public double? Lambda => IsNoiseFree ? 0 : _given.Lambda;

    /// <summary>The confidence that was given, or else the loss's default.</summary>
    public double Confidence => _given.LossFunction.Parameter;

    public double? Blend => _given.Blend;

    public double? PopularityDiscount => _given.PopularityDiscount;

    public double? ActivityDiscount => _given.ActivityDiscount;

    /// <inheritdoc cref="FitOptions.NeighbourLimit"/>
    public int NeighbourLimit => _given.NeighbourLimit;

    /// <inheritdoc cref="FitOptions.ShapesNeighbours"/>
    public bool ShapesNeighbours => _given.ShapesNeighbours;

    /// <inheritdoc cref="FitOptions.TunesFactors"/>
    public bool TunesFactors => _given.TunesFactors;

    public override bool GrowsRank => AutoRank && (Certify || !TunesFactors);

    public bool ValidatesLambda => Lambda is null;

    public bool ValidatesConfidence => TunesFactors && _given.Confidence is null;

    public bool ValidatesRank => AutoRank && !GrowsRank;

    public bool ValidatesBlend => NeighbourLimit > 0 && Blend is null;

    public bool ValidatesPopularity => NeighbourLimit > 0 && PopularityDiscount is null;

    public bool ValidatesActivity => NeighbourLimit > 0 && ActivityDiscount is null;

    public bool ValidatesAny => ValidatesLambda || ValidatesConfidence || ValidatesRank || ValidatesBlend
        || ValidatesPopularity || ValidatesActivity;

    protected override bool ChoosesRidge => TunesFactors;

    protected override double DefaultTolerance =>
        base.DefaultTolerance * (Entries >= FewEntries && MaySweep && TunesFactors && !Certify ? SweptGradient : 1);

    public override int Memory(long dimension) => Certify || !TunesFactors || dimension <= LargeDimension
        ? base.Memory(dimension)
        : dimension > HugeDimension ? 1 : 2;

    /// <summary>The options that name these settings, and whatever else shaped the model.</summary>
    public FitOptions ToOptions(ClickSettings chosen) => new()
    {
        Loss = _given.Loss,
        NonNegative = _given.NonNegative,
        Rank = Math.Max(1, chosen.Rank),
        Confidence = chosen.Confidence,
        Lambda = chosen.Lambda,
        RidgeScaling = Scaling,
        Neighbours = chosen.Blend > 0 ? NeighbourLimit : 0,
        Blend = chosen.Blend > 0 ? chosen.Blend : null,
        PopularityDiscount = chosen.Blend > 0 ? chosen.PopularityDiscount : null,
        ActivityDiscount = chosen.Blend > 0 ? chosen.ActivityDiscount : null,
        Method = _given.Method,
        Seed = _given.Seed,
        KeepSeenItems = _given.KeepSeenItems,
    };
}
