using System.Numerics;
using GpuSaddle.Kernels;

namespace GpuSaddle.Fitting;

/// <summary>What learning a prior must do differently for non-negative factors, under the squared loss.</summary>
internal static class NonNegativePrior
{
    /// <summary>Projected steps gain less than sweeps, and the components take long to tell themselves apart.</summary>
    public const int FirstSteps = 40, StepsPerUpdate = 8;

    // A component gains less under the bound, so the usual first ridge would remove it.
    private const double RidgeShare = 0.3;

    // How many deviations μ starts below the mean, and the biases' first precision beside a line's mean weight.
    private const double Headroom = 3, BiasPrecision = 10;

    // Errors this many times the last ones, and the noise too, are diverging.
    private const double Divergence = 1.2;

    /// <summary>
    /// Changes the first prior. Biases that took up the level of the values would leave the factors a residual of both
    /// signs, which they cannot fit. So μ starts low, and the biases start held.
    /// </summary>
    public static void Start<T>(CompletionState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
    {
        state.FixPrior(RidgeShare * state.Prior.Lambda!.Value);
        if (!state.Plan.HasBiases)
            return;
        if (state.Start is not { NonNegative: true } && state.Plan.InitialFactors is null)
            state.Term.Offset = state.Cells.Mean - (Headroom * state.Cells.Deviation);
        foreach (Side side in Sides.Both)
            state.Prior.Set(side, state.Prior[side].Precision, BiasPrecision * state.Weight / state.Space.Count(side));
    }

    /// <summary>
    /// A mean's step knows nothing of the bound. If the errors diverge, this draws a new point, from which the fit must
    /// start again without a mean.
    /// </summary>
    public static bool DropsMean<T>(CompletionState<T> state, double? lastErrors)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double errors = 2 * state.Iterate.At.Loss / state.Cells.TeamEntries;
        if (lastErrors is null || !state.Prior.Regressors.Any()
            || errors <= Divergence * Math.Max(lastErrors.Value, state.Prior.Noise ?? 0))
            return false;
        state.Warnings.Add("Too many factors were held at zero for the prior's mean to be learned, so the fit started "
            + "again without it. The pattern and any features do not shape the factors.");
        StartingPoint.Randomize(state, draw: 1);
        return true;
    }
}
