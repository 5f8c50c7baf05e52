using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Fitting;

/// <summary>What a finished model records of its data and its fit, and what the user should know of both.</summary>
internal static class FitNotes
{
    public static ModelParts Annotate(ModelParts model, EncodedCells cells, FitStatus status, FitContext context) =>
        model with
        {
            Status = status,
            Baseline = BaselineFit.Of(cells, context.Team, context.Threads),
            ColumnNames = cells.Data.Source.ColumnNames,
        };

    /// <summary>Why a model of these clicks will give poor lists.</summary>
    public static IEnumerable<string> ClickWarnings(EncodedCells cells, FitContext context)
    {
        if (!cells.Loss.CountsEveryCell)
            yield break;
        const string Advice = "so nothing can be learned about which items go together, and the lists say no more than "
            + "popularity does. Check that the right columns were read.";
        bool usersLinkItems = context.Team.Any(cells.Counts(Side.Rows).Any(count => count > 1));
        if (!cells.Counts(Side.Columns).Any(count => count > 1))
            yield return $"No two users share an item, {Advice}";
        else if (!usersLinkItems)
            yield return $"No user has two items, {Advice}";
        if (context.Options.ForgoesNeighbours)
        {
            yield return "Without its seen items the model can have no neighbours, and on sparse data its lists may be "
                + "much worse. Keep the seen items, or ask for no neighbours "
                + $"({Setting.Fit(nameof(FitOptions.Neighbours), 0)}).";
        }
    }
}
