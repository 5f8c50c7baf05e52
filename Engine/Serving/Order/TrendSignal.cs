using System.Numerics;
using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>
/// What an item brings whoever asks: its popularity p, which is added to its score, and its trend m, which multiplies
/// that. Both go into the item's factors and bias, so a list can still rule items out by their lengths.
/// </summary>
internal sealed class TrendSignal(Trends trends)
{
    // No trend multiplies or divides a score by more than e to this power.
    private const double MostExponent = 20;

    private readonly Vector4[] _popularities = Interleave(trends.Popularities());
    private readonly Vector4[] _ratios = Interleave(trends.LogRatios());

    /// <summary>What the weights of <see cref="Term.Popularity"/> multiply.</summary>
    public Vector4 Popularities(int item) => _popularities[item];

    /// <summary>What the exponents of <see cref="Term.Trend"/> multiply, in ln m.</summary>
    public Vector4 LogRatios(int item) => _ratios[item];

    /// <summary>The items with the factors m v and the biases m p, and each one's m.</summary>
    public (ModelSide Items, float[] Multipliers) Apply(ModelSide items, int rank, OrderWeights weights)
    {
        Vector4 exponents = weights[Term.Trend], shares = weights[Term.Popularity];
        float[] multipliers = Array.ConvertAll(_ratios,
            ratios => (float)Math.Exp(Math.Clamp(Vector4.Dot(exponents, ratios), -MostExponent, MostExponent)));
        float[] biases = [.. multipliers.Zip(_popularities, (m, counts) => m * Vector4.Dot(shares, counts))];
        Reals factors = items.Factors.Singles is { } singles
            ? new(Multiplied(singles, rank, multipliers))
            : new(Multiplied(items.Factors.Doubles!, rank, multipliers));
        return (items with { Factors = factors, Biases = new(biases) }, multipliers);
    }

    private static Vector4[] Interleave(float[][] kinds)
    {
        var items = new Vector4[kinds[0].Length];
        foreach (var (kind, values) in kinds.Index())
        {
            for (int item = 0; item < items.Length; item++)
                items[item][kind] = values[item];
        }
        return items;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static T[] Multiplied<T>(T[] factors, int rank, float[] multipliers) where T : INumberBase<T>
    {
        var result = new T[multipliers.Length * rank];
        for (int item = 0, at = 0; item < multipliers.Length; item++)
        {
            for (int k = 0; k < rank; k++, at++)
                result[at] = T.CreateTruncating(multipliers[item]) * factors[at];
        }
        return result;
    }

    /// <summary>The sum of some signals times each item's trend. It must be a query's only signal.</summary>
    internal sealed class Product(ISignal[] signals, float[] multipliers) : ISignal
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void AddTo(SparseSum sum)
        {
            foreach (ISignal signal in signals)
                signal.AddTo(sum);
            ReadOnlySpan<int> items = sum.Touched;
            Span<double> totals = sum.Totals;
            for (int place = 0; place < totals.Length; place++)
                totals[place] *= multipliers[items[place]];
        }

        public double Of(int candidate) => multipliers[candidate] * signals.Sum(signal => signal.Of(candidate));

        public IEnumerable<(int Item, double Score)> Contributions(int candidate) => signals
            .SelectMany(signal => signal.Contributions(candidate))
            .Select(share => (share.Item, multipliers[candidate] * share.Score));
    }
}
