namespace GpuSaddle;

/// <summary>The step rule inside the one solver loop.</summary>
public enum Method
{
    /// <summary>Preconditioned L-BFGS steps, with the paper's gradient step as the fallback.</summary>
    Fast,

    /// <summary>The paper to the letter: its objective, steps and constants.</summary>
    Reference,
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
