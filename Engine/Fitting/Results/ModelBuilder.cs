using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>Reads the current point from the device as a model in the user's units.</summary>
internal static class ModelBuilder
{
    public static Model Build<T>(CompletionFit<T> fit, bool keepSeenItems) where T : unmanaged, IFloatingPointIeee754<T>
    {
        Workspace<T> work = fit.Work;
        EncodedCells cells = fit.Cells.Cells;
        FitPlan plan = work.Context.Plan;
        double scale = work.Units.Scale, offset = cells.Centre + (scale * fit.Cells.Sum.Offset);
        ModelSide Read(Side side) => new(
            cells.Ids(side), Reals.Of(work.Backend.ReadRows(work.Point.Matrix(side), Math.Sqrt(scale))),
            plan.Biases ? Reals.Of(work.Backend.ReadRows(work.Point.Biases(side).AsColumn(), scale)) : null,
            cells.Counts(side), fit.Ridge.Describe(side));

        double meanScore = plan.Biases ? offset : cells.Loss.CountsEveryCell ? 0 : cells.Loss.ScoreOf(cells.Mean);
        return new(new(
            work.Space.Rank, Read(Side.Rows), Read(Side.Columns), cells.UserLoss,
            offset, meanScore, cells.Loss.MeasuresError && !plan.IsNoiseFree ? cells.Range : null,
            keepSeenItems ? cells.Pattern : null)
        { NoiseVariance = fit.Ridge.NoiseVariance });
    }
}
