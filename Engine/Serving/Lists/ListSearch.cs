using System.Runtime.CompilerServices;
using GpuSaddle.Data;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>
/// One query's list while it is found. The candidates that have a signal come first, and raise the threshold for the
/// rest. Bounds only rule candidates out: each that remains is scored in double precision, as a prediction is.
/// </summary>
internal sealed class ListSearch(Query query, ListRequest request) : ISearch
{
    // The relative error that a sum in double precision may have, at any rank.
    private const double RoundOff = 1e-11;

    // Candidates with a signal are sifted so many at a time.
    private const int Run = 128;

    private readonly Shortlist _best = request.NewShortlist();
    private readonly ReadOnlyMemory<int> _skips = request.Skips(query);

    // The list that Start left, in ascending order. Any other candidate that it met has lost for good.
    private int[] _settled = [];

    public ReadOnlySpan<double> Factors => query.Factors;

    public double Threshold =>
        _best.Threshold - query.Offset - (RoundOff * (Math.Abs(_best.Threshold) + Math.Abs(query.Offset)));

    public double Ceiling { get; private set; } = double.PositiveInfinity;

    /// <summary>Whether no other candidate can enter the list.</summary>
    public bool IsDone => Ceiling == double.NegativeInfinity;

    /// <summary>Offers the leaders, and each candidate with a signal that may enter the list.</summary>
    /// <param name="leaders">Candidates that are known to do well by their factors.</param>
    /// <param name="ceiling">The <see cref="Ceiling"/> of all the others.</param>
    /// <param name="signals">An empty sum, which is left empty; null for a query without signals.</param>
    /// <param name="lengths">The length of each candidate's factors, or more.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Start(ReadOnlySpan<int> leaders, double ceiling, SparseSum? signals, float[] lengths)
    {
        Ceiling = ceiling;
        if (signals is not null)
        {
            query.AddSignalsTo(signals);
            foreach (int index in _skips.Span)
                signals.Take(index);
        }
        foreach (int index in leaders)
            Score(index, signals?.Take(index) ?? 0);
        if (signals is not null)
        {
            OfferSignals(signals, lengths);
            signals.Clear();
        }
        _settled = new int[_best.Kept.Length];
        for (int place = 0; place < _settled.Length; place++)
            _settled[place] = _best.Kept[place].Index;
        Array.Sort(_settled);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Offer(int index)
    {
        if (IsOpen(index))
            Score(index, 0);
    }

    /// <summary>Ends the search with candidates that come best first, so that the first to lose is the last.</summary>
    public void FillFrom(IEnumerable<int> inOrder, Func<int, double> scoreOf)
    {
        Ceiling = double.NegativeInfinity;
        foreach (int index in inOrder)
        {
            if (IsOpen(index) && !_best.Offer(index, scoreOf(index)))
                return;
        }
    }

    /// <summary>The list, with what <paramref name="valueOf"/> shows for each score.</summary>
    public Recommendations Finish(Func<double, double> valueOf)
    {
        var ranked = _best.Sort();
        foreach (ref var entry in ranked.AsSpan())
            entry.Score = query.Factors is null ? entry.Score : valueOf(entry.Score);
        return new(query, request.Candidates, ranked);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private bool IsOpen(int index) =>
        request.Admits(index) && _skips.Span.BinarySearch(index) < 0 && _settled.AsSpan().BinarySearch(index) < 0;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private void Score(int index, double signal) =>
        _best.Offer(index, query.FactorScore(request.Candidates, index) + signal);

    /// <summary>The strongest signals set a threshold, which Cauchy-Schwarz shows that most others miss.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private void OfferSignals(SparseSum signals, float[] lengths)
    {
        FactorTable candidates = request.Candidates;
        ReadOnlySpan<int> indices = signals.Touched;
        Span<double> totals = signals.Totals;
        var strongest = new Shortlist(request.Count);
        for (int place = 0; place < totals.Length; place++)
        {
            if (totals[place] > strongest.Threshold && totals[place] > 0 && request.PassesLists(indices[place]))
                strongest.Offer(place, totals[place]);
        }
        foreach (var (_, place) in strongest.Kept)
            candidates.Prefetch(indices[place]);
        foreach (var (signal, place) in strongest.Kept)
        {
            if (request.Admits(indices[place]))
                Score(indices[place], signal);
            totals[place] = 0;
        }

        // Each run is fetched before it is scored, so that its reads of memory overlap.
        Span<int> survivors = stackalloc int[Run];
        Reals? biases = candidates.Side.Biases;
        double norm = (1 + RoundOff) * Spans.Norm(Factors);
        for (int first = 0; first < totals.Length; first += Run)
        {
            var (count, threshold, end) = (0, Threshold, Math.Min(first + Run, totals.Length));
            Spans.Prefetch<float>(lengths, indices[first..end]);
            for (int place = first; place < end; place++)
            {
                double bound = totals[place] + (biases?[indices[place]] ?? 0) + (norm * lengths[indices[place]]);
                if (bound < threshold || totals[place] <= 0 || !request.PassesLists(indices[place]))
                    continue;
                candidates.Prefetch(indices[place]);
                survivors[count++] = place;
            }
            foreach (int place in survivors[..count])
            {
                double score = query.FactorScore(candidates, indices[place]) + totals[place];
                if (score >= _best.Threshold && request.Admits(indices[place]))
                    _best.Offer(indices[place], score);
            }
        }
    }
}
