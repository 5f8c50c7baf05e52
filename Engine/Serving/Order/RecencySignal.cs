using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Features;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>
/// What the factors expect after the user's latest items. Each item j counts as the fold-in of a user with that one
/// click, which by Sherman and Morrison is a_j M v_j, with M = (VᵀV + Λ)⁻¹, a_j = c / (1 + (c − 1) v_jᵀ M v_j) and c a
/// click's confidence. So a request solves no system.
/// </summary>
internal sealed class RecencySignal : IOrderSignal
{
    /// <summary>Items before the latest so many count through the user's own factors.</summary>
    public const int MostItems = 24;

    // Keeps VᵀV + Λ definite under a ridge of zero, as a share of its trace.
    private const double Jitter = 1e-12;

    private readonly FactorTable _items;
    private readonly int _rank;
    private readonly double _confidence;
    private readonly double[] _inverse;

    // Each a_j, or zero until it is first needed. Threads that race write the same number.
    private readonly float[] _gains;

    public RecencySignal(ModelParts model, FactorTable items)
    {
        (_items, _rank, _gains) = (items, model.Rank, new float[items.Count]);
        _confidence = model.Loss.Encode(1, 1).Weight;
        _inverse = new double[_rank * _rank];
        if (_rank == 0)
            return;
        double[] system = items.Gram.ToColumnMajorArray();
        double jitter = Jitter * (1 + items.Gram.Trace());
        for (int k = 0; k < _rank; k++)
        {
            system[(k * _rank) + k] += (model.Rows.Prior.Precision[k] * model.Rows.Prior.Scaling.Of(1)) + jitter;
            _inverse[(k * _rank) + k] = 1;
        }
        SymmetricSystem.SolveDefinite(system, _rank, _inverse);
    }

    public Term Term => Term.Recency;

    public Signal Name => Signal.Recency;

    /// <summary>Only for explanations. A list takes this signal through <see cref="AddFactors"/>.</summary>
    public ISignal For(RecentItems recent, Vector4 weights) => new Shares(this, recent.Weighted(weights, MostItems));

    /// <summary>Adds the factors whose dot product with an item's gives its score.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void AddFactors(RecentItems history, Vector4 mix, Span<double> factors)
    {
        WeightedList recent = history.Weighted(mix, MostItems);
        Span<double> sum = stackalloc double[_rank], item = stackalloc double[_rank];
        ReadOnlySpan<int> indices = recent.Indices.Span;
        ReadOnlySpan<float> weights = recent.Weights.Span;
        for (int at = 0; at < indices.Length; at++)
        {
            _items.CopyFactors(indices[at], item);
            Spans.Add(sum, (double)weights[at] * Gain(indices[at], item), item);
        }
        for (int k = 0; k < _rank; k++)
            Spans.Add(factors, sum[k], _inverse.AsSpan(k * _rank));
    }

    public void Measure(RecentItems recent, ReadOnlySpan<int> candidates, byte[] places, Span<Vector4> terms)
    {
        Span<double> factors = stackalloc double[_rank];
        for (int rate = 0; rate < OrderWeights.Width; rate++)
        {
            Vector4 unit = Vector4.Zero.WithElement(rate, 1);
            factors.Clear();
            AddFactors(recent, unit, factors);
            for (int place = 0; place < candidates.Length; place++)
                terms[place] += unit * (float)_items.Dot(candidates[place], factors);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private float Gain(int index, ReadOnlySpan<double> item)
    {
        if (_gains[index] > 0)
            return _gains[index];
        double leverage = 0;
        for (int k = 0; k < _rank; k++)
            leverage += item[k] * Spans.Dot(item, _inverse.AsSpan(k * _rank));
        return _gains[index] = (float)(_confidence / (1 + ((_confidence - 1) * leverage)));
    }

    private sealed class Shares(RecencySignal signal, WeightedList recent) : ISignal
    {
        public void AddTo(SparseSum sum) => throw new NotSupportedException("Recency scores every item.");

        public IEnumerable<(int Item, double Score)> Contributions(int candidate)
        {
            double[] turned = new double[signal._rank];
            foreach (var (k, factor) in signal._items.Vector(candidate).Index())
                Spans.Add(turned, factor, signal._inverse.AsSpan(k * turned.Length));
            for (int at = 0; at < recent.Count; at++)
            {
                var (index, weight) = recent[at];
                double[] item = signal._items.Vector(index);
                yield return (index, (double)weight * signal.Gain(index, item) * Spans.Dot<double>(item, turned));
            }
        }
    }
}
