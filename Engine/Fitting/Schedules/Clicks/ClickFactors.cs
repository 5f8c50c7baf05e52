using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Moves a fit of clicks from one choice of settings to another.</summary>
internal static class ClickFactors
{
    private const int ManyNumbers = 4_000_000;

    /// <summary>From now on fits these cells under these settings.</summary>
    public static void Apply<T>(
        this CompletionState<T> state, ClickPlan plan, EncodedCells cells, ClickSettings settings)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (settings.Rank < state.Rank)
            state.Rebalance();
        FreeTrials((state.Space.TeamRows + state.Space.Layout.Columns) * settings.Rank);
        if (settings.Rank != state.Rank)
            state.Resize(settings.Rank);
        state.Observe(cells.WithConfidence(settings.Confidence));
        state.FixPrior(settings.Lambda, plan.Scaling);

        // A click's slope is its error times its confidence, which may now be in the hundreds.
        if (plan.TunesFactors)
            state.ResidualSize *= Math.Sqrt(Math.Max(1, state.Cells.MeanWeight));
    }

    /// <summary>
    /// Frees the tables and models of earlier trials, if each holds this many numbers. The runtime would not do
    /// it in time, because the solver's vectors lie outside its heap.
    /// </summary>
    public static void FreeTrials(long numbers)
    {
        if (numbers > ManyNumbers)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
    }

    /// <summary>Returns to the point that a model was read from.</summary>
    public static void ReturnTo<T>(this CompletionState<T> state, ModelParts model)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        if (model.Rank != state.Rank)
            state.Resize(model.Rank);
        foreach (Side side in Sides.Both)
        {
            Reals factors = model.Of(side).Factors;
            var numbers = (T[])((Array?)factors.Singles ?? factors.Doubles!);
            state.Backend.WriteRows(
                state.Point.Matrix(side), (row, values) => numbers.AsSpan(row * model.Rank, model.Rank).CopyTo(values));
        }
    }
}
