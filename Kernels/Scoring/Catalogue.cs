using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>
/// An index of items, which finds all whose score, bias + u · v, reaches a query's threshold and looks at few others.
/// An item whose bias is −∞ is never found. Many threads may search it at once.
/// </summary>
internal abstract class Catalogue
{
    /// <summary>The most queries in one search. At a usual rank they stay in the first-level cache.</summary>
    public const int MostQueries = 64;

    /// <summary>Each item's |v|, rounded up.</summary>
    public abstract float[] Lengths { get; }

    /// <summary>Builds the parts that otherwise wait for the first search that reaches them.</summary>
    public abstract void Prepare();

    public abstract void Search(ReadOnlySpan<ISearch> searches);
}

/// <summary>
/// By Cauchy-Schwarz a score is at most bias + |u| |v|. The items lie in bands, in descending order of that bound for
/// a typical |u|, and a query passes over each band whose bound is under its threshold.
/// </summary>
internal sealed class Catalogue<TLanes, TVector, T> : Catalogue
    where TLanes : IScoreLanes<TVector, T> where TVector : struct where T : unmanaged, IFloatingPointIeee754<T>
{
    // A band is half as large as all before it, so a search overshoots by little. The largest fits the cache.
    private const int SmallestBand = 1024, MostBandNumbers = 1 << 19;

    // Under this size single precision loses digits.
    private const double Underflow = 1e-37;

    private readonly List<(Bounds Bounds, Lazy<Band<TLanes, TVector, T>> Band)> _bands = [];
    private readonly int _rank;
    private readonly double _typical, _roundOff;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Catalogue(ScoredItems items)
    {
        (_rank, Lengths) = (items.Rank, new float[items.Count]);
        _roundOff = 4 * (_rank + 4) * double.CreateTruncating(T.BitIncrement(T.One) - T.One);
        double[] vector = new double[_rank];
        for (int index = 0; index < items.Count; index++)
        {
            items.Factors(index, vector);
            Lengths[index] = float.BitIncrement((float)Spans.Norm(vector));
            _typical += (double)Lengths[index] / items.Count;
        }

        int[] order = [.. Enumerable.Range(0, items.Count).Where(index => items.Bias(index) > double.NegativeInfinity)];
        float[] keys = Array.ConvertAll(order, index => -(float)(items.Bias(index) + (_typical * Lengths[index])));
        Array.Sort(keys, order);
        for (int first = 0, size; first < order.Length; first += size)
        {
            size = Math.Max(1, Math.Min(first / 2, MostBandNumbers / (_rank + 1)) / SmallestBand) * SmallestBand;
            int[] members = order[first..Math.Min(first + size, order.Length)];
            Array.Sort(members);
            _bands.Add((BoundsOf(members, items), new(() => new(members, items))));
        }
    }

    public override float[] Lengths { get; }

    public override void Prepare() => Parallel.ForEach(_bands, band => _ = band.Band.Value);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public override void Search(ReadOnlySpan<ISearch> searches)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(searches.Length, MostQueries);
        int stride = _rank + 2;
        var queries = new T[searches.Length * stride];
        double[] norms = new double[searches.Length], slacks = new double[searches.Length];
        for (int i = 0; i < searches.Length; i++)
        {
            ReadOnlySpan<double> factors = searches[i].Factors;
            for (int k = 0; k < _rank; k++)
                queries[(i * stride) + 1 + k] = T.CreateTruncating(factors[k]);
            queries[(i * stride) + 1 + _rank] = T.CreateTruncating(norms[i] = Spans.Norm(factors));
        }

        Span<int> active = stackalloc int[MostQueries];
        foreach (var (bounds, band) in _bands)
        {
            int count = 0;
            for (int i = 0; i < searches.Length; i++)
            {
                slacks[i] = (_roundOff * ((norms[i] * bounds.Length) + bounds.BiasSize))
                    + (Underflow * (1 + norms[i] + bounds.Length));
                if (!(Math.Min(Bound(bounds, norms[i]), searches[i].Ceiling) + slacks[i] < searches[i].Threshold))
                    active[count++] = i;
            }
            if (count > 0)
                band.Value.Search(searches, slacks, active[..count], queries);
        }
    }

    /// <summary>The greatest bias + |u| |v| is convex in |u|, so its chords lie above it.</summary>
    private double Bound(Bounds band, double norm) => norm >= _typical
        ? band.Typical + ((norm - _typical) * band.Length)
        : band.Bias + (norm / _typical * (band.Typical - band.Bias));

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private Bounds BoundsOf(int[] members, ScoredItems items)
    {
        var most = new Bounds(0, double.NegativeInfinity, 0, double.NegativeInfinity);
        foreach (int index in members)
        {
            double length = Lengths[index], bias = items.Bias(index);
            most = new(
                Math.Max(most.Length, length), Math.Max(most.Bias, bias), Math.Max(most.BiasSize, Math.Abs(bias)),
                Math.Max(most.Typical, bias + (_typical * length)));
        }
        return most;
    }

    /// <summary>A band's greatest |v|, bias, |bias|, and bound for a typical query.</summary>
    private readonly record struct Bounds(double Length, double Bias, double BiasSize, double Typical);
}
