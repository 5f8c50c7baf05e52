using GpuSaddle.Models;
using GpuSaddle.Neighbours;

namespace GpuSaddle;

public sealed partial class Model
{
    private readonly WeightedLists? _histories;
    private double[]? _itemTotals;

    /// <summary>
    /// The share of each score that comes from item neighbours, in a model of clicks. At zero the factors and biases
    /// are the whole model.
    /// </summary>
    public double Blend => Parts.Blend?.Share ?? 0;

    /// <summary>The same factors, which need not be packed for ranking again, with these neighbours.</summary>
    internal Model With(Blend blend) => new(Parts with { Blend = blend }, Rows, Columns);

    /// <summary>The query for a row by its index, where −1 is an unknown id.</summary>
    internal Query QueryOf(string id, int row) => row < 0
        ? new(id, null, 0, default)
        : QueryOf(id, Columns, Rows.Vector(row), Rows.Bias(row), _histories?[row] ?? default) with
        {
            Explainer = () => ExplainerOf(row),
        };

    /// <summary>The query of an id with these factors and this bias, whose history names the candidates.</summary>
    internal Query QueryOf(string id, FactorTable candidates, double[] factors, double bias, WeightedList history)
    {
        if (Parts.Blend is not { } blend)
            return new(id, factors, Offset + bias, history.Indices);
        ISparseScores addition = candidates == Columns
            ? new NeighbourScores(blend.Table, history, blend.Weight)
            : new NewItemScores(
                blend.Walk, blend.Table, _histories!, ItemTotals(), history, Columns.IndexOf(id), blend.Weight);
        return new(id, Array.ConvertAll(factors, x => (1 - blend.Share) * x), Offset + bias, history.Indices, addition);
    }

    /// <summary>A row's training columns in ascending order; none when the model does not hold them.</summary>
    internal ReadOnlyMemory<int> SeenBy(int row) => _histories?[row].Indices ?? default;

    private double[] ItemTotals() =>
        LazyInitializer.EnsureInitialized(ref _itemTotals, () => _histories!.Transpose(Columns.Count).Totals());
}
