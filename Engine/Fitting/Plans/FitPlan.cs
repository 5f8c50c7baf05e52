using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Checked options, resolved for data of a known size. This is the part that every kind of fit has, and each subclass
/// adds what its own schedule needs.
/// </summary>
/// <param name="options">The options.</param>
/// <param name="entries">The number of observations, over the whole team.</param>
internal abstract class FitPlan(FitOptions options, long entries)
{
    public const int DefaultRank = 32;

    /// <summary>Below this many entries, passes are too cheap to be worth saving.</summary>
    public const int FewEntries = 300_000;

    protected const int LargeDimension = 1_000_000;

    // The tolerance of an ordinary fit loosens by one for this many entries.
    private const double UsualEntries = 2e7;

    /// <summary>The vectors that one state holds at once: a solve's, the ridge, and two for its schedule.</summary>
    public static int Vectors => LbfgsHistory.VectorsInSolve() + 3;

    public long Entries => entries;

    /// <summary>The rank, or under <see cref="AutoRank"/> its limit; null if none was given.</summary>
    public int? GivenRank => options.Rank;

    public bool AutoRank => options.AutoRank;

    /// <summary>True when the rank is only a limit, so that the fit may end with fewer components.</summary>
    public bool ChoosesRank => GivenRank is null || AutoRank;

    /// <summary>True when an automatic rank is judged by the objective, as a certificate needs.</summary>
    public virtual bool GrowsRank => AutoRank;

    public bool IsWarmStart => options.WarmStart is not null;

    public bool IsResumed => options.Resume;

    public bool StartsFromZero => options.Initialization == Initialization.Zero;

    public InitialFactors? InitialFactors => options.InitialFactors;

    public bool IsNonNegative => options.NonNegative;

    public LineSearch LineSearch => new(options.Eta, options.Theta);

    /// <summary>Sweeps know no bounds and have no line search, so they would ignore those options.</summary>
    public bool MaySweep =>
        options is { Method: Method.Fast, Exact: false, NonNegative: false, Eta: null, Theta: null };

    public bool AsksForGaussNewton => options.Method == Method.GaussNewton;

    public bool HasBiases => options.HasBiases;

    public double? BiasLambda => options.BiasLambda;

    public RidgeScaling Scaling => options.RidgeScaling;

    public bool IsReference => options.IsReference;

    /// <inheritdoc cref="FitOptions.IsNoiseFree"/>
    public bool IsNoiseFree => options.IsNoiseFree;

    public bool Certify => options.Certify;

    public bool UsesDenseOracle => options.Oracle == Oracle.Dense;

    public double FailureProbability => options.FailureProbability;

    public bool HasGivenTolerance => options.Tolerance is not null;

    public double Tolerance => options.Tolerance ?? (IsReference ? 1e-6 : DefaultTolerance);

    /// <summary>The relative duality gap at which a fit counts as global.</summary>
    public double GapTolerance => Certify ? 1e-4 : 1e-2;

    /// <summary>
    /// A gradient that is a few hundredths of its sampling noise no longer matters to predictions. Small data is cheap,
    /// and a given λ names one objective, so those are solved more closely.
    /// </summary>
    protected virtual double DefaultTolerance =>
        Certify ? 1e-7 : Math.Clamp(entries / UsualEntries, 1e-3, ChoosesRidge ? 5e-2 : 5e-3);

    protected virtual bool ChoosesRidge => true;

    /// <summary>The pairs that L-BFGS keeps. On large data a long memory does not pay if the ridge changes.</summary>
    public virtual int Memory(long dimension) => LbfgsHistory.DefaultMemory;

    /// <summary>
    /// The half sweeps of a solve before L-BFGS takes over. That ends sooner, but holds many vectors, which on a large
    /// model cost more than the entries do.
    /// </summary>
    public int HalfSweeps(long dimension) => !MaySweep ? 0 : dimension > 4 * LargeDimension ? 400 : 40;

    public ulong SeedOf(RandomStream stream, int draw = 0) => options.SeedOf(stream, draw);
}

/// <summary>The plan for a λ that was given, or for the reference method's λ of zero.</summary>
internal sealed class FixedPlan(FitOptions options, long entries) : FitPlan(options, entries)
{
    public double Lambda { get; } = options.Lambda ?? 0;

    protected override bool ChoosesRidge => false;
}

/// <summary>The plan for one λ that is chosen on a validation slice.</summary>
internal sealed class ValidatedPlan(FitOptions options, long entries) : FitPlan(options, entries);

/// <summary>The plan for noise-free recovery, whose tolerance is the relative residual on the samples.</summary>
internal sealed class ExactPlan(FitOptions options, long entries) : FitPlan(options, entries)
{
    protected override double DefaultTolerance => 1e-12;
}
