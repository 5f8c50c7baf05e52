using GpuSaddle.Kernels;

namespace GpuSaddle.Objectives;

/// <summary>The penalty, as the objective and its preconditioners see it.</summary>
internal interface IPenalty<T>
{
    /// <summary>What multiplies each row's and column's precision, held as biases. None is below one.</summary>
    Factors<T> Scales { get; }

    /// <summary>A lower bound on the factors' ridge.</summary>
    double Least { get; }

    RidgeOutline this[Side side] { get; }

    /// <summary>One side's penalty as the kernels take it.</summary>
    Ridge<T> RidgeOf(Side side);
}

/// <summary>One side's ridge: Λ_ik = scale_i · Precision[k] + n_i · Damping[k].</summary>
/// <param name="Precision">One number for each component.</param>
/// <param name="BiasPrecision">The ridge on each bias.</param>
/// <param name="Damping">What a learned prior adds for each unit of weight; null under a fixed one.</param>
/// <param name="MeanScale">The mean of the side's scales.</param>
internal sealed record RidgeOutline(double[] Precision, double BiasPrecision, double[]? Damping, double MeanScale);
