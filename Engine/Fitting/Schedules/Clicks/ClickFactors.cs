using System.Numerics;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Moves a fit of clicks from one choice of settings to another.</summary>
internal static class ClickFactors
{
    /// <summary>From now on fits these cells under these settings.</summary>
    public static void Apply<T>(
        this CompletionState<T> state, ClickPlan plan, EncodedCells cells, ClickSettings settings)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (settings.Rank < state.Rank)
            state.Rebalance();
        if (settings.Rank != state.Rank)
            state.Resize(settings.Rank);
        state.Observe(cells.WithConfidence(settings.Confidence));
        state.FixPrior(settings.Lambda, plan.Scaling);

        // A click's slope is its error times its confidence, which may now be in the hundreds.
        if (plan.TunesFactors)
            state.ResidualSize *= Math.Sqrt(Math.Max(1, state.Cells.MeanWeight));
    }
}
