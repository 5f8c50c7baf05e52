using GpuSaddle.Fitting;
using GpuSaddle.Objectives;

namespace GpuSaddle;

// What the options imply, and the defaults that do not depend on the data.
public sealed partial record FitOptions
{
    internal bool IsReference => Method == Method.Reference;

    /// <summary>True when the fit ends on the paper's own objective: no biases and no ridge.</summary>
    internal bool IsNoiseFree => IsReference || Exact;

    /// <summary>
    /// True when the prior is learned within the fit, as it is unless an option describes a single λ.
    /// </summary>
    internal bool LearnsPrior => Lambda is null && !IsNoiseFree && Loss != Loss.Implicit
        && (Loss == Loss.Squared || (RidgeScaling == RidgeScaling.Constant && !NonNegative));

    /// <summary>True when λ is chosen on a validation slice.</summary>
    internal bool ValidatesPrior => Lambda is null && !LearnsPrior && !IsNoiseFree;

    internal bool HasBiases => Biases ?? !(IsNoiseFree || LossFunction.CountsEveryCell);

    internal bool IsSingle => Precision is { } given
        ? given == GpuSaddle.Precision.Single
        : !(Exact || Certify || Method != Method.Fast || (Lambda is 0 && LossFunction.MeasuresError && !NonNegative));

    internal int PassLimit => MaxPasses ?? this switch
    {
        { IsReference: true } => 2_000_000,
        { Exact: true } or { Certify: true } => 50_000,
        _ => 5_000,
    };

    internal LossFunction LossFunction => LossFunction.For(Loss, Confidence ?? HuberDelta);

    internal ulong SeedOf(RandomStream stream, int draw = 0) => Kernels.Gaussian.Hash((ulong)Seed, (int)stream + draw);
}
