using GpuSaddle.Data;
using GpuSaddle.Features;
using GpuSaddle.Kernels;
using GpuSaddle.Priors;

namespace GpuSaddle.Models;

/// <summary>Makes the ids that have features but no entries members of a model.</summary>
internal static class ColdStart
{
    /// <param name="model">A whole model, whose side has a cold map.</param>
    /// <param name="side">The side.</param>
    /// <param name="table">The ids' features. An id that the model already places stays as it is.</param>
    /// <param name="blocks">The table in the model's features; null if the map was learned from it.</param>
    public static ModelParts Admit(
        ModelParts model, Side side, FeatureTable table, IReadOnlyList<FeatureBlock>? blocks = null)
    {
        ModelSide old = model.Of(side);
        var ids = new IdMap([.. old.Ids.Ids, .. table.Ids.Where(id => old.Ids.IndexOf(id) < 0)]);
        int rank = model.Rank, count = ids.Count, added = count - old.Ids.Count;
        if ((long)count * (rank + 1) > Array.MaxLength)
            throw new InputException($"{Wording.Number(count)} ids at rank {rank} are too many for one model.");
        SidePrior prior = old.Prior;
        SideFeatures features = prior.Features;
        var grown = new ModelSide(
            ids, Longer(old.Factors, count * rank)!, Longer(old.Biases, count), [.. old.Counts, .. new int[added]],
            prior with
            {
                Variances = Longer(prior.Variances, count * rank),
                BiasVariances = Longer(prior.BiasVariances, count),
                Features = features.Pattern is not { } pattern ? features : features with
                {
                    Pattern = pattern with { Coefficients = Longer(pattern.Coefficients, count * (rank + 1))! },
                },
            })
        {
            IsCold = [.. old.IsCold ?? new bool[old.Ids.Count], .. new bool[added]],
            Marginals =
                old.Marginals is { } known ? known with { Means = [.. known.Means, .. new double[added]] } : null,
        };

        double[] variances = Uncertainty.ColdVariances(old, rank);
        foreach (var (row, id) in table.Ids.Index())
        {
            int index = ids.IndexOf(id);
            if (grown.Counts[index] > 0 || grown.IsCold[index])
                continue;
            grown.IsCold[index] = true;
            double[] mean = features.ColdMean(new(blocks ?? table.Blocks, row));
            Write(grown.Factors, grown.Biases, index, model.Bounded(mean));
            Write(grown.Prior.Variances, grown.Prior.BiasVariances, index, variances);
        }

        model = side == Side.Rows ? WithRows(model, grown, added) : WithColumns(model, grown, added);
        return model with { Order = model.Order?.Grown(model.Rows.Ids.Count, model.Columns.Ids.Count) };
    }

    /// <summary>An id's factors and then its bias, with no factor below zero if the model has none.</summary>
    public static double[] Bounded(this ModelParts model, double[] components) =>
        model.NonNegative ? [.. components.Select((x, k) => k < model.Rank ? Math.Max(0, x) : x)] : components;

    private static ModelParts WithRows(ModelParts model, ModelSide rows, int added) => model with
    {
        Rows = rows,
        Seen = model.Seen is not { } seen ? null : seen with
        {
            Rows = seen.Rows + added,
            RowStarts = [.. seen.RowStarts.AsSpan(0, seen.Rows + 1), .. Enumerable.Repeat(seen.Entries, added)],
        },
        Baseline = model.Baseline is { RowBiases: { } biases } baseline
            ? baseline with { RowBiases = [.. biases, .. new float[added]] }
            : model.Baseline,
    };

    private static ModelParts WithColumns(ModelParts model, ModelSide columns, int added) => model with
    {
        Columns = columns,
        Seen = model.Seen is { } seen ? seen with { Columns = seen.Columns + added } : null,
        Baseline = model.Baseline is { ColumnBiases: { } biases } baseline
            ? baseline with { ColumnBiases = [.. biases, .. new float[added]] }
            : model.Baseline,
        Blend = model.Blend is not { Table: var table } blend ? null : blend with
        {
            Table = new([.. table.Starts, .. Enumerable.Repeat(table.Entries, added)], table.Indices, table.Weights),
        },
    };

    private static Reals? Longer(Reals? old, int length) => old switch
    {
        null => null,
        { Singles: { } singles } => new([.. singles, .. new float[length - singles.Length]]),
        _ => new([.. old.Doubles!, .. new double[length - old.Length]]),
    };

    private static void Write(Reals? factors, Reals? biases, int index, double[] components)
    {
        int rank = components.Length - 1;
        for (int k = 0; k < rank; k++)
            Set(factors, (index * rank) + k, components[k]);
        Set(biases, index, components[rank]);

        static void Set(Reals? target, int place, double value)
        {
            target?.Singles?[place] = (float)value;
            target?.Doubles?[place] = value;
        }
    }
}
