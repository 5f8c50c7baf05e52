using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>The penalty ½ Σ Λ ∘ W² + Σ Pull ∘ (Mean/2 − W), as the objective and its preconditioners see it.</summary>
internal interface IPenalty<T>
{
    /// <summary>Λ, one number for each unknown.</summary>
    Factors<T> Ridge { get; }

    /// <summary>The prior's mean; null where it is zero.</summary>
    Factors<T>? Mean { get; }

    /// <summary>The mean times the precision; null with it.</summary>
    Factors<T>? Pull { get; }

    /// <summary>What multiplies each row's and column's precision, held as biases. None is below one.</summary>
    Factors<T> Scales { get; }

    /// <summary>A lower bound on the factors' ridge.</summary>
    double Least { get; }

    RidgeOutline this[Side side] { get; }
}

/// <summary>One side's ridge in outline: Λ_ik ≈ scale_i · Precision[k] + n_i · Damping[k].</summary>
/// <param name="Precision">One number for each component.</param>
/// <param name="BiasPrecision">The ridge on each bias.</param>
/// <param name="Damping">The mean of what a learned prior adds for each entry; null under a fixed one.</param>
/// <param name="MeanScale">The mean of the side's scales.</param>
internal sealed record RidgeOutline(double[] Precision, double BiasPrecision, double[]? Damping, double MeanScale);
