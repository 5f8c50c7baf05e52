using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>
/// Splits one id's scores among the entries of its history. What is left over does not depend on the entries' values:
/// the offset, the candidate's own bias, and what the prior expects of anyone with the id's features.
/// </summary>
/// <param name="partners">The side that the history names, and the candidates.</param>
/// <param name="history">The history.</param>
/// <param name="parts">Each entry's part of the id's factors and then of any bias, as they are scored.</param>
/// <param name="signals">The query's signals.</param>
internal sealed class Explainer(FactorTable partners, History history, double[] parts, ISignal[] signals)
{
    /// <summary>Each entry's share of a candidate's score.</summary>
    public double[] Shares(int candidate)
    {
        double[] partner = [.. partners.Vector(candidate), 1];
        double[] shares = new double[history.Partners.Length];
        for (int e = 0, unknowns = parts.Length / Math.Max(1, shares.Length); e < shares.Length; e++)
            shares[e] = Spans.Dot<double>(parts.AsSpan(e * unknowns, unknowns), partner);
        foreach (var (item, score) in signals.SelectMany(signal => signal.Contributions(candidate)))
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
