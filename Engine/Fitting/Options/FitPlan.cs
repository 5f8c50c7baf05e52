using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Checked options, with the defaults that depend on the size of the data.</summary>
/// <param name="Options">The options.</param>
/// <param name="Entries">The number of observations, over the whole team.</param>
internal sealed record FitPlan(FitOptions Options, long Entries)
{
    public const int DefaultRank = 32;

    // Tolerances loosen by one for this many entries: in an ordinary fit, and in certifying a learned prior.
    private const double UsualEntries = 2e7, CertifiedEntries = 5e9;

    private const int LargeDimension = 1_000_000, HugeDimension = 8_000_000;

    /// <summary>The vectors that one state holds at once: a solve's, the ridge, and two for its schedule.</summary>
    public static int Vectors => LbfgsHistory.VectorsInSolve() + 3;

    public double Tolerance => Options switch
    {
        { Tolerance: { } given } => given,
        { Exact: true } => 1e-12,
        { IsReference: true } => 1e-6,

        // A learned prior barely tells rotations of W apart, so the last digits are slow on large data.
        { Certify: true, LearnsPrior: true } => Math.Clamp(Entries / CertifiedEntries, 1e-7, 1e-3),
        { Certify: true } => 1e-7,

        // A gradient that is a few hundredths of its sampling noise no longer matters to predictions. Small data is
        // cheap, and a given λ names one objective, so those are solved more closely.
        _ => Math.Clamp(Entries / UsualEntries, 1e-3, Options.Lambda is null || Options.TunesFactors ? 5e-2 : 5e-3),
    };

    /// <summary>The relative duality gap at which a fit counts as global.</summary>
    public double GapTolerance => Options.Certify ? 1e-4 : 1e-2;

    /// <summary>A prior that is learned or tuned changes often, so on large data a long memory does not pay.</summary>
    public int Memory(long dimension) => Options switch
    {
        { Certify: false, LearnsPrior: true } when dimension > LargeDimension => dimension > 2 * LargeDimension ? 1 : 3,
        { Certify: false, TunesFactors: true } when dimension > LargeDimension =>
            dimension > HugeDimension ? 1 : 2,
        _ => LbfgsHistory.DefaultMemory,
    };
}
