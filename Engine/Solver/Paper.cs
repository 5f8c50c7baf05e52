namespace GpuSaddle.Solver;

/// <summary>The constants of O'Neill and Wright's Algorithms 1 and 2.</summary>
internal static class Paper
{
    /// <summary>c_α.</summary>
    public const double Alpha = 1.0 / 16;

    /// <summary>c_β.</summary>
    public const double Beta = 1.0 / 260;

    /// <summary>c_γ: the oracle is asked about curvature below −c_γ γ.</summary>
    public const double Gamma = 1.0 / 6;

    /// <summary>η, the share of the predicted decrease that a step must achieve. Any in (0, 1) will do.</summary>
    public const double SufficientDecrease = 1e-4;

    /// <summary>θ, the factor by which a line search shortens its step. Any number in (0, 1) will do.</summary>
    public const double Backtrack = 0.5;

    /// <summary>c_s = c_ε (c_α c_β)^(3/2) with c_ε = 1/50: the gradient is large from c_s γ^(3/2) up.</summary>
    public static readonly double LargeGradient = Math.Pow(Alpha * Beta, 1.5) / 50;
}
