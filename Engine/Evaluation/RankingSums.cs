namespace GpuSaddle.Evaluating;

/// <summary>Adds up the ranking metrics, one list at a time.</summary>
/// <param name="top">The length of the lists.</param>
/// <param name="users">The number of users, each of whom may have several lists.</param>
internal sealed class RankingSums(int top, int users)
{
    private readonly double[] _shortfalls = new double[users];
    private int _lists, _pairs, _hits;
    private double _recall, _ndcg, _averagePrecision, _reciprocalRanks;

    /// <param name="user">Whose list it is.</param>
    /// <param name="list">The top list, best first.</param>
    /// <param name="relevant">The items that it should have held, in ascending order; at least one.</param>
    /// <returns>The list's own NDCG.</returns>
    public double Add(int user, ReadOnlySpan<int> list, ReadOnlySpan<int> relevant)
    {
        int hits = 0, possible = Math.Min(top, relevant.Length);
        double gain = 0, precisions = 0, ideal = 0;
        for (int place = 0; place < list.Length; place++)
        {
            if (relevant.BinarySearch(list[place]) < 0)
                continue;
            _reciprocalRanks += ++hits == 1 ? 1 / (place + 1.0) : 0;
            gain += Discount(place);
            precisions += hits / (place + 1.0);
        }
        for (int place = 0; place < possible; place++)
            ideal += Discount(place);
        _lists++;
        _pairs += relevant.Length;
        _hits += hits;
        _recall += (double)hits / relevant.Length;
        _ndcg += gain / ideal;
        _averagePrecision += precisions / possible;
        _shortfalls[user] += 1 - (gain / ideal);
        return gain / ideal;
    }

    /// <summary>Null when no list was added.</summary>
    /// <param name="predictor">Whose lists they are.</param>
    /// <param name="isSample">Whether the users are only a sample.</param>
    public Scored<RankingMetrics>? Means(string predictor, bool isSample) => _lists == 0 ? null : new(
        predictor,
        new()
        {
            Top = top,
            Users = _lists,
            Pairs = _pairs,
            Precision = _hits / ((double)top * _lists),
            Recall = _recall / _lists,
            Ndcg = _ndcg / _lists,
            Map = _averagePrecision / _lists,
            Mrr = _reciprocalRanks / _lists,
            Share = (double)_hits / _pairs,
            IsSample = isSample,
        },
        $"NDCG@{top}", _ndcg / _lists, _shortfalls);

    private static double Discount(int place) => 1 / Math.Log2(place + 2.0);
}
