namespace GpuSaddle.Priors;

/// <summary>How an update moves the components' precisions.</summary>
internal enum PriorRule
{
    /// <summary>Slowly, since a component that looks dead may yet rise above the falling noise.</summary>
    ExpectationMaximisation,

    /// <summary>Dying components are hurried along by MacKay's fixed-point rule.</summary>
    MacKay,

    /// <summary>Not at all. Learning them on and on, day after day, would prune components that help.</summary>
    Hold,
}

/// <summary>What a point says of the prior.</summary>
/// <param name="Rows">The rows' side.</param>
/// <param name="Columns">The columns' side.</param>
/// <param name="SquaredErrors">Σ w (x − y)² + Σ s h.</param>
internal sealed record Evidence(PriorEstimate Rows, PriorEstimate Columns, double SquaredErrors)
{
    public bool IsDead(int k) => Rows.IsDead(k) && Columns.IsDead(k);

    public double Strength(int k) => Math.Max(Rows.Strength(k), Columns.Strength(k));
}

/// <summary>What one side says of each component's prior variance τ_k. The biases are the last component.</summary>
/// <param name="Count">The number of rows, or of columns.</param>
/// <param name="Squares">Σ_i u_ik².</param>
/// <param name="Variances">Σ_i s_ik.</param>
/// <param name="Before">1/τ_k before this estimate.</param>
internal sealed record PriorEstimate(double Count, double[] Squares, double[] Variances, double[] Before)
{
    private const double LargestPrecision = 1e8, Tiny = 1e-30;

    // MacKay's rule counts once it asks for this many times more than EM, and goes at most this much further.
    private const double Disagreement = 1.5, MostHaste = 4;

    // A component is dead once it holds this many times less than its prior expects.
    private const double DeadRatio = 50;

    /// <summary>
    /// σ²/τ_k. Expectation-maximisation takes hundreds of rounds to remove a component that explains nothing, and
    /// meanwhile overstates the noise. MacKay's rule does it at once, but also takes weak components that help. So the
    /// first rule holds unless the second asks for much more.
    /// </summary>
    public double[] Precisions(int[] components, double noise, PriorRule rule) =>
    [
        .. components.Select(k => noise * Math.Min(LargestPrecision, rule switch
        {
            PriorRule.Hold => Before[k],
            PriorRule.MacKay => Em(k) * Math.Clamp(MacKay(k) / Em(k) / Disagreement, 1, MostHaste),
            _ => Em(k),
        })),
    ];

    /// <summary>Biases have no partner to die with, so they take the quicker rule.</summary>
    public double BiasPrecision(double noise) =>
        noise * Math.Clamp(MacKay(Squares.Length - 1), 1 / LargestPrecision, LargestPrecision);

    public bool IsDead(int k) => MacKay(k) > DeadRatio * Em(k) || Before[k] >= LargestPrecision / 2;

    /// <summary>The size of the component beside its own uncertainty.</summary>
    public double Strength(int k) => Squares[k] / Variances[k];

    private double Em(int k) => Count / Math.Max(Squares[k] + Variances[k], Tiny);

    private double MacKay(int k) =>
        Math.Max(Count - (Variances[k] * Before[k]), 1e-6 * Count) / Math.Max(Squares[k], Tiny);
}
