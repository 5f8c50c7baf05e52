using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;

namespace GpuSaddle.Fitting;

/// <summary>What follows the last solve of a fit, for the ids that have no entries.</summary>
internal static class FeatureStage
{
    /// <summary>
    /// Gives each side that has a table its cold map, and both their marginals if the prior has a mean.
    /// </summary>
    public static ModelParts Learn<T>(CompletionState<T> state, ModelParts share)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        return share with { Rows = Complete(Side.Rows), Columns = Complete(Side.Columns) };

        ModelSide Complete(Side side)
        {
            ModelSide old = share.Of(side);
            if (state.Prior.Regressors.Any())
                old = old with { Marginals = Marginals.Of(state.Cells, side, state.Space.Team) };
            if (state.Context.Options.FeaturesOf(side) is not { Blocks.Count: > 0 } table)
                return old;
            Regressor[] blocks = [.. Regressor.Of(side, old.Ids, table)];
            ColdMap cold = ColdRegression.Fit(state.Term, state.Space, state.Point, blocks, state.Budget);
            SideFeatures features = old.Prior.Features with { Encoder = table.Encoder, Cold = cold };
            return old with { Prior = old.Prior with { Features = features } };
        }
    }

    /// <summary>
    /// Adds the ids that have only features to the whole model, and says what the tables did not give.
    /// </summary>
    public static ModelParts AdmitColdIds(ModelParts model, FitContext context)
    {
        foreach (Side side in Sides.Both)
        {
            if (context.Options.FeaturesOf(side) is not { } table)
                continue;
            string noun = side == Side.Rows ? "user" : "item";
            SideFeatures features = model.Of(side).Prior.Features;
            if (table.MismatchWarning(model.Of(side).Ids, noun) is { } mismatch)
                context.Warnings.Add(mismatch);
            else if (features is { Blocks: [], Cold: null or { Blocks: [] } })
                context.Warnings.Add(
                    $"No column of the {noun} features helped, so a new {noun} is predicted as an average one.");

            // A table that matches no id is a mistake, and its ids would only crowd the lists.
            if (features.Cold is not null && table.Ids.Any(id => model.Of(side).Ids.IndexOf(id) >= 0))
                model = ColdStart.Admit(model, side, table);
        }

        return model;
    }
}
