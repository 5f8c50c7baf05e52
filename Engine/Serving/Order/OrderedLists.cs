using System.Numerics;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>
/// Scores items under one set of weights: m_l · (w u · v_l + recency + neighbours + transitions + repeats + p_l), with
/// u the user's own factors, and m_l and p_l the item's trend and popularity.
/// </summary>
internal sealed class OrderedLists
{
    private readonly OrderSignals _signals;
    private readonly OrderWeights _weights;
    private readonly IOrderSignal[] _sparse;
    private readonly float[] _multipliers;

    public OrderedLists(OrderSignals signals, OrderWeights weights)
    {
        (_signals, _weights) = (signals, weights);
        _sparse = Array.FindAll(signals.Sparse, signal => weights[signal.Term] != Vector4.Zero);
        (var items, _multipliers) = signals.Trend.Apply(signals.Items.Side, signals.Items.Rank, weights);
        Ranker = new(new(items, signals.Items.Rank));
    }

    /// <summary>Ranks the queries that <see cref="Weigh"/> has made.</summary>
    public Ranker Ranker { get; }

    /// <summary>The ordered query of a user, from the one that holds only their own factors and their events.</summary>
    public Query Weigh(Query user)
    {
        if (user.Factors is null)
            return user;
        var recent = new RecentItems(user.Events);
        double[] factors = new double[user.Factors.Length];
        Spans.Add<double>(factors, _weights[Term.Factors].X, user.Factors);
        _signals.Recency.AddFactors(recent, _weights[Term.Recency], factors);
        var sparse = new ISignal[_sparse.Length];
        for (int at = 0; at < sparse.Length; at++)
            sparse[at] = _sparse[at].For(recent, _weights[_sparse[at].Term]);
        Func<IExplainer> own = user.Explainer!;
        return user with
        {
            Factors = factors,
            Signals = [new TrendSignal.Product(sparse, _multipliers)],
            Explainer = () => new OrderedExplainer(this, own(), recent),
        };
    }

    /// <summary>The shares are those of each signal times the item's trend. Popularity is left over.</summary>
    private sealed class OrderedExplainer(OrderedLists lists, IExplainer own, RecentItems recent) : IExplainer
    {
        public History History => own.History;

        public (double[] Shares, Signal? Signal) Split(int candidate)
        {
            double trend = lists._multipliers[candidate], weight = trend * lists._weights[Term.Factors].X;
            double[] shares = Array.ConvertAll(own.Split(candidate).Shares, share => weight * share);
            double[] totals = new double[(int)Signal.Popularity + 1];
            totals[(int)Signal.Factors] = shares.Sum();
            totals[(int)Signal.Popularity] = lists.Ranker.Candidates.Bias(candidate);
            foreach (IOrderSignal signal in lists._sparse.Append(lists._signals.Recency))
            {
                foreach (var (item, score) in signal.For(recent, lists._weights[signal.Term]).Contributions(candidate))
                {
                    shares[Array.BinarySearch(History.Partners, item)] += trend * score;
                    totals[(int)signal.Name] += trend * score;
                }
            }
            return (shares, (Signal)Array.IndexOf(totals, totals.Max()));
        }
    }
}
