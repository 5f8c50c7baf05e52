namespace GpuSaddle.Models;

/// <summary>Adds up the ranking metrics, one user at a time.</summary>
internal sealed class RankingSums(int top)
{
    private int _users, _pairs, _hits;
    private double _recall, _ndcg, _averagePrecision;

    /// <param name="list">The user's top list, best first.</param>
    /// <param name="relevant">The items that it should have held; at least one.</param>
    /// <returns>The list's own NDCG.</returns>
    public double Add(IEnumerable<int> list, HashSet<int> relevant)
    {
        int hits = 0, possible = Math.Min(top, relevant.Count);
        double gain = 0, precisions = 0;
        foreach (var (place, item) in list.Index())
        {
            if (!relevant.Contains(item))
                continue;
            hits++;
            gain += Discount(place);
            precisions += hits / (place + 1.0);
        }
        _users++;
        _pairs += relevant.Count;
        _hits += hits;
        _recall += (double)hits / relevant.Count;
        double ndcg = gain / Enumerable.Range(0, possible).Sum(Discount);
        _ndcg += ndcg;
        _averagePrecision += precisions / possible;
        return ndcg;
    }

    /// <summary>Null when no user was added.</summary>
    public RankingMetrics? Means() => _users == 0 ? null : new()
    {
        Top = top,
        Users = _users,
        Pairs = _pairs,
        Precision = _hits / ((double)top * _users),
        Recall = _recall / _users,
        Ndcg = _ndcg / _users,
        Map = _averagePrecision / _users,
        Share = (double)_hits / _pairs,
    };

    private static double Discount(int place) => 1 / Math.Log2(place + 2.0);
}
