using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Priors;

namespace GpuSaddle.Fitting;

/// <summary>Where a fit's ridge comes from.</summary>
internal interface IRidgeSource
{
    /// <summary>One side's ridge as the model keeps it, in the user's units.</summary>
    SidePrior Describe(Side side);

    /// <summary>The λ that was given or chosen, in the user's units; null for a learned ridge.</summary>
    double? Lambda { get; }

    /// <summary>σ² in the user's units, where it was learned.</summary>
    double? NoiseVariance { get; }
}
