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

    /// <summary>c_s = c_ε (c_α c_β)^(3/2) with c_ε = 1/50: the gradient is large from c_s γ^(3/2) up.</summary>
    public static readonly double LargeGradient = Math.Pow(Alpha * Beta, 1.5) / 50;
}

/// <summary>The paper's line search. Any numbers in (0, 1) will do, and null stands for the usual one.</summary>
internal readonly record struct LineSearch(double? GivenEta, double? GivenTheta)
{
    /// <summary>η, the share of the predicted decrease that a step must achieve.</summary>
    public double Eta => GivenEta ?? 1e-4;

    /// <summary>θ, the factor by which a step is shortened.</summary>
    public double Theta => GivenTheta ?? 0.5;

    /// <summary>After this many a step is 1e-18 of the first, past which no point would change.</summary>
    public double MostBacktracks => Math.Ceiling(Math.Log(1e-18, Theta));
}
