namespace GpuSaddle.Fitting;

/// <summary>How an update treats the components' priors.</summary>
internal enum Pace
{
    /// <summary>The errors still fall quickly, so a component that looks dead may yet rise above the noise.</summary>
    Patient,

    /// <summary>The errors have settled: dying components are hurried along, and dead ones may be dropped.</summary>
    Hasten,

    /// <summary>The priors stay. Learning them on and on, day after day, would prune components that help.</summary>
    Hold,
}

/// <summary>What one side says of each component's prior variance τ_k. The biases are the last component.</summary>
/// <param name="Count">The number of rows, or of columns.</param>
/// <param name="Squares">Σ_i u_ik².</param>
/// <param name="Variances">Σ_i s_ik.</param>
/// <param name="Precisions">1/τ_k before this estimate.</param>
internal sealed record PriorEstimate(double Count, double[] Squares, double[] Variances, double[] Precisions)
{
    private const double LargestPrecision = 1e8;

    /// <summary>
    /// σ²/τ_k. Expectation-maximisation takes hundreds of rounds to remove a component that explains nothing, and
    /// meanwhile overstates the noise. MacKay's rule does it at once, but also takes weak components that help. So the
    /// first rule holds unless the second asks for much more.
    /// </summary>
    public double[] Priors(int[] components, double noise, Pace pace) =>
    [
        .. components.Select(k => noise * Math.Min(LargestPrecision, pace switch
        {
            Pace.Hold => Precisions[k],
            Pace.Hasten => Steady(k) * Math.Clamp(Eager(k) / Steady(k) / 1.5, 1, 4),
            _ => Steady(k),
        })),
    ];

    /// <summary>Biases have no partner to die with, so they take the quicker rule.</summary>
    public double BiasPrior(double noise) =>
        noise * Math.Clamp(Eager(Squares.Length - 1), 1 / LargestPrecision, LargestPrecision);

    /// <summary>True when the component holds under a fiftieth of what its prior expects.</summary>
    public bool IsDead(int k) => Eager(k) > 50 * Steady(k) || Precisions[k] >= LargestPrecision / 2;

    /// <summary>The size of the component beside its own uncertainty.</summary>
    public double Strength(int k) => Squares[k] / Variances[k];

    private double Steady(int k) => Count / Math.Max(Squares[k] + Variances[k], 1e-30);

    private double Eager(int k) =>
        Math.Max(Count - (Variances[k] * Precisions[k]), 1e-6 * Count) / Math.Max(Squares[k], 1e-30);
}
