namespace GpuSaddle;

/// <summary>The step rule inside the one solver loop.</summary>
public enum Method
{
    /// <summary>The steps that suit the problem: sweeps, L-BFGS or Gauss-Newton, and else the paper's.</summary>
    Fast,

    /// <summary>The paper to the letter: its objective, steps and constants.</summary>
    Reference,

    /// <summary>
    /// Damped Gauss-Newton steps at any size, for the squared loss under a given λ or in exact recovery.
    /// </summary>
    GaussNewton,
}

/// <summary>How a fixed ridge depends on the number n of entries in a row or column.</summary>
public enum RidgeScaling
{
    /// <summary>λ.</summary>
    Constant,

    /// <summary>λ √n.</summary>
    SqrtCount,

    /// <summary>λ n, as in LIBMF and ML.NET.</summary>
    Count,

    /// <summary>
    /// For implicit feedback, λ (1 + a n / m): the mean weight of the row's m cells, if each entry has the mean
    /// confidence 1 + a. The best λ then hardly depends on the confidence.
    /// </summary>
    Confidence,
}

internal static class RidgeScalings
{
    /// <summary>The power of n in the scaling.</summary>
    public static double Power(this RidgeScaling scaling) =>
        scaling switch { RidgeScaling.SqrtCount => 0.5, RidgeScaling.Count => 1, _ => 0 };
}

/// <summary>The minimum-eigenvalue oracle.</summary>
public enum Oracle
{
    /// <summary>Randomised Lanczos, which is wrong with a small stated probability.</summary>
    Lanczos,

    /// <summary>A dense eigensolver, which is never wrong but suits only small problems.</summary>
    Dense,
}

/// <summary>The starting point.</summary>
public enum Initialization
{
    /// <summary>Small random factors.</summary>
    Random,

    /// <summary>W = 0: a saddle point, which only negative curvature can leave.</summary>
    Zero,
}
