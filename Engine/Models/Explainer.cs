using GpuSaddle.Neighbours;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Models;

/// <summary>
/// Splits one id's scores among the entries of its history. What is left over does not depend on the entries' values:
/// the offset, the candidate's own bias, and what the prior expects of anyone with the id's features.
/// </summary>
/// <param name="partners">The side that the history names, and the candidates.</param>
/// <param name="history">The history.</param>
/// <param name="parts">Each entry's part of the id's factors and then of any bias, as they are scored.</param>
/// <param name="neighbours">What the history gives through the table of neighbours, if there is one.</param>
internal sealed class Explainer(
    FactorTable partners, History history, Matrix<double> parts, NeighbourScores? neighbours)
{
    /// <summary>Explains the scores of a query.</summary>
    /// <param name="model">The model.</param>
    /// <param name="partners">The side that the history names.</param>
    /// <param name="history">The history.</param>
    /// <param name="point">The factors and then the bias that were fitted to the history.</param>
    /// <param name="addition">The query's addition.</param>
    public static Explainer Of(
        Model model, FactorTable partners, History history, double[] point, ISparseScores? addition)
    {
        if (addition is not (null or NeighbourScores))
        {
            throw new InputException("A new item's list cannot be explained in a model with neighbours: its users "
                + "decide together whose neighbour it becomes, so none of them has a share of its own.");
        }
        var foldIn = new FoldIn(model, partners == model.Columns ? model.Rows : model.Columns, partners);
        return new(partners, history, (1 - model.Blend) * foldIn.Parts(history, point), addition as NeighbourScores);
    }

    /// <summary>Each entry's share of a candidate's score.</summary>
    public double[] Shares(int candidate)
    {
        double[] partner = [.. partners.Vector(candidate), 1];
        double[] shares = parts.ColumnCount == 0 || parts.RowCount == 0
            ? new double[parts.RowCount]
            : (parts * CreateVector.Dense(partner[..parts.ColumnCount])).AsArray();
        foreach (var (item, score) in neighbours?.Contributions(candidate) ?? [])
            shares[Array.BinarySearch(history.Partners, item)] += score;
        return shares;
    }

    /// <summary>The entries with the greatest shares above zero.</summary>
    public Reason[] Reasons(int candidate, int count) =>
    [
        .. Shares(candidate).Index().Where(entry => entry.Item > 0).OrderByDescending(entry => entry.Item).Take(count)
            .Select(entry => new Reason(
                partners.Ids[history.Partners[entry.Index]], history.Entries[entry.Index].Value, entry.Item)),
    ];
}
