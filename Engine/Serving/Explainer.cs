using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>Splits one id's scores among the entries of its history.</summary>
internal interface IExplainer
{
    History History { get; }

    /// <summary>Each entry's share of a candidate's score, and in an ordered model its greatest signal.</summary>
    (double[] Shares, Signal? Signal) Split(int candidate);

    /// <summary>Names the entries with the greatest shares above zero.</summary>
    Explanation Explain(FactorTable partners, int candidate, double score, int count)
    {
        var (shares, signal) = Split(candidate);
        Reason[] reasons =
        [
            .. shares.Index().Where(entry => entry.Item > 0).OrderByDescending(entry => entry.Item).Take(count)
                .Select(entry => new Reason(
                    partners.Ids[History.Partners[entry.Index]], History.Entries[entry.Index].Value, entry.Item)),
        ];
        return new(partners.Ids[candidate], score, reasons) { Signal = signal };
    }
}

/// <summary>
/// Explains by the factors and a query's signals. What is left over does not depend on the entries' values: the
/// offset, the candidate's own bias, and what the prior expects of anyone with the id's features.
/// </summary>
/// <param name="partners">The side that the history names, and the candidates.</param>
/// <param name="history">The history.</param>
/// <param name="parts">Each entry's part of the id's factors and then of any bias, as they are scored.</param>
/// <param name="signals">The query's signals.</param>
internal sealed class Explainer(FactorTable partners, History history, double[] parts, ISignal[] signals) : IExplainer
{
    public History History => history;

    public (double[] Shares, Signal? Signal) Split(int candidate)
    {
        double[] partner = [.. partners.Vector(candidate), 1];
        double[] shares = new double[history.Partners.Length];
        for (int e = 0, unknowns = parts.Length / Math.Max(1, shares.Length); e < shares.Length; e++)
            shares[e] = Spans.Dot<double>(parts.AsSpan(e * unknowns, unknowns), partner);
        foreach (var (item, score) in signals.SelectMany(signal => signal.Contributions(candidate)))
            shares[Array.BinarySearch(history.Partners, item)] += score;
        return (shares, null);
    }
}
