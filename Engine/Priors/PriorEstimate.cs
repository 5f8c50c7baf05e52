using GpuSaddle.Kernels;

namespace GpuSaddle.Priors;

/// <summary>How an update moves the components' precisions.</summary>
internal enum PriorRule
{
    /// <summary>Slowly, since a component that looks dead may yet rise above the falling noise.</summary>
    ExpectationMaximisation,

    /// <summary>Dying components are hurried along by MacKay's fixed-point rule.</summary>
    MacKay,

    /// <summary>
    /// For a warm start: half as far as the first rule, and only towards a weaker prior. Steps the other way, day after
    /// day, would prune components that help.
    /// </summary>
    Widening,
}

/// <summary>What a point says of the prior.</summary>
/// <param name="Rows">The rows' side.</param>
/// <param name="Columns">The columns' side.</param>
/// <param name="Errors">The mean of w (x − y)² over the entries, with Σ s h for the variance of x.</param>
/// <param name="ScoreNoise">The variance of one entry's noise, on the scale of the scores.</param>
internal sealed record Evidence(PriorEstimate Rows, PriorEstimate Columns, double Errors, double ScoreNoise)
{
    // A component moves no prediction below this strength, or this share of the noise's deviation. One that follows its
    // prior's mean may shrink away and keep its strength.
    private const double DeadStrength = 0.02, DeadSize = 0.005;

    public PriorEstimate Of(Side side) => side == Side.Rows ? Rows : Columns;

    public bool IsDead(int k) => (Rows.IsDead(k) && Columns.IsDead(k)) || IsNegligible(k);

    /// <summary>Whether a component is too faint to matter, beside its own variance or beside the noise.</summary>
    public bool IsNegligible(int k) => Math.Sqrt(Rows.Strength(k) * Columns.Strength(k)) < DeadStrength
        || Math.Sqrt(Rows.Squares[k] / Rows.Count * Columns.Squares[k] / Columns.Count / ScoreNoise) < DeadSize;

    public double Strength(int k) => Math.Max(Rows.Strength(k), Columns.Strength(k));
}

/// <summary>What one side says of each component's prior variance τ_k. The biases are the last component.</summary>
/// <param name="Count">The number of rows, or of columns.</param>
/// <param name="Squares">Σ_i u_ik².</param>
/// <param name="Variances">Σ_i s_ik.</param>
/// <param name="Deviations">Σ_i (u_ik − M_ik)², where M is the prior's mean.</param>
/// <param name="DeviationVariances">The sum of the posterior variances of u_ik − M_ik.</param>
/// <param name="MeanVariances">The mean of s_ik over the entries.</param>
/// <param name="Before">1/τ_k before this estimate.</param>
internal sealed record PriorEstimate(
    double Count, double[] Squares, double[] Variances, double[] Deviations, double[] DeviationVariances,
    double[] MeanVariances, double[] Before)
{
    // However much the mean explains, τ keeps this share of the mean square. G would lose its digits to a smaller one.
    private const double LeastShare = 0.003;

    private const double LargestPrecision = 1e8, Tiny = 1e-30;

    // MacKay's rule counts once it asks for this many times more than EM, and goes at most this much further.
    private const double Disagreement = 1.5, MostAcceleration = 4;

    // A component is dead once it holds this many times less than its prior expects.
    private const double DeadRatio = 50;

    /// <summary>
    /// σ²/τ_k. Expectation-maximisation takes hundreds of rounds to remove a component that explains nothing, and
    /// meanwhile overstates the noise. MacKay's rule does it at once, but also takes weak components that help. So the
    /// first rule holds unless the second asks for much more.
    /// </summary>
    /// <returns>The precisions of these components, and then the biases'.</returns>
    public double[] Precisions(int[] components, double noise, PriorRule rule)
    {
        // Biases have no partner to die with, so they take the quicker rule.
        int biases = Squares.Length - 1;
        double Next(int k) => rule switch
        {
            _ when k == biases => MacKay(k),
            PriorRule.Widening => Math.Sqrt(Before[k] * Math.Min(Before[k], Em(k))),
            PriorRule.MacKay => Em(k) * Math.Clamp(MacKay(k) / Em(k) / Disagreement, 1, MostAcceleration),
            _ => Em(k),
        };
        double Most(int k) => Deviations[k] == Squares[k] ? LargestPrecision
            : Math.Clamp(Count / (LeastShare * Squares[k]), 1 / LargestPrecision, LargestPrecision);
        return [.. components.Append(biases).Select(k => noise * Math.Clamp(Next(k), 1 / LargestPrecision, Most(k)))];
    }

    public bool IsDead(int k) =>
        Determined(k) / Math.Max(Squares[k], Tiny) > DeadRatio * Em(k) || Before[k] >= LargestPrecision / 2;

    /// <summary>The size of the component beside its own uncertainty.</summary>
    public double Strength(int k) => Squares[k] / Variances[k];

    private double Em(int k) => Count / Math.Max(Deviations[k] + DeviationVariances[k], Tiny);

    private double MacKay(int k) => Determined(k) / Math.Max(Deviations[k], Tiny);

    /// <summary>How many of the side's unknowns the data determines, rather than the prior.</summary>
    private double Determined(int k) => Math.Max(Count - (DeviationVariances[k] * Before[k]), 1e-6 * Count);
}
