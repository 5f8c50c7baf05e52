namespace GpuSaddle.Solver;

/// <summary>
/// The stopping test against what is left to explain, for a G that is zero at best. A gradient that is small beside the
/// data can still be large beside a small G.
/// </summary>
/// <param name="Gradient">‖∇G‖ may be at most this times √G.</param>
/// <param name="Negligible">A G this small leaves nothing to explain.</param>
/// <param name="Gain">The share of G that the latest steps may have gained; null for any.</param>
internal readonly record struct Remainder(double Gradient, double Negligible, double? Gain)
{
    /// <summary>The most steps that count as the latest. <see cref="StallWatch"/> must wait longer.</summary>
    private const int MostSteps = 50, FewestSteps = 10;

    // A gradient this far inside its tolerance is not that of a slow valley.
    private const double ClearlySmall = 1e-4;

    public bool Allows(double value, double gradientNorm) =>
        value <= Negligible || gradientNorm <= Gradient * Math.Sqrt(value);

    /// <summary>Whether the solve may be crawling down a narrow valley, given G after each step.</summary>
    public bool IsStillGaining(IReadOnlyList<double> values, double gradientNorm)
    {
        if (Gain is not { } share || Allows(values[^1], gradientNorm / ClearlySmall))
            return false;
        int steps = Math.Clamp(values.Count / 4, FewestSteps, MostSteps);
        return values.Count <= steps || values[^(steps + 1)] - values[^1] > share * values[^1];
    }
}
