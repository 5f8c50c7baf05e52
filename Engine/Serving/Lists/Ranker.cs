using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>Ranks the ids of one side for queries from the other.</summary>
internal sealed class Ranker
{
    // This many queries of a usual rank stay in the first-level cache while the catalogue streams past.
    private const int TileQueries = 64;

    // A wave of results is held until the caller has taken it, so these two bound the memory of a batch.
    private const int WaveQueries = 4096;
    private const int WaveNumbers = 1 << 20;

    private readonly Lazy<Catalogue> _catalogue;
    private readonly Lazy<int[]> _byPopularity;
    private readonly ConcurrentBag<SparseSum> _spareSums = [];

    public Ranker(FactorTable candidates)
    {
        Candidates = candidates;
        _catalogue = new(() => candidates.Pack()
            .WithOffsets(index => candidates.IsTrained(index) ? candidates.Bias(index) : double.NegativeInfinity));
        _byPopularity = new(() => [.. Enumerable.Range(0, candidates.Count).Where(candidates.IsTrained)
            .OrderByDescending(index => candidates.Side.Counts[index])]);
    }

    public FactorTable Candidates { get; }

    /// <param name="query">Whom to rank for.</param>
    /// <param name="count">The most candidates to list.</param>
    /// <param name="valueOf">What a list shows for a score. It never falls as the score rises.</param>
    /// <param name="options">Which candidates are eligible.</param>
    public Recommendations Rank(Query query, int count, Func<double, double> valueOf, RecommendOptions? options)
    {
        Request request = Prepare(count, valueOf, options ?? RecommendOptions.Default);
        return Finish(query, NeedsSearch(query) ? Leaders([query], request)[0] : null, request);
    }

    /// <summary>Checks the request at once, and then streams results in the order of the queries.</summary>
    public IEnumerable<Recommendations> Rank(
        IEnumerable<Query> queries, int count, Func<double, double> valueOf, RecommendOptions? options,
        CancellationToken token)
    {
        options ??= RecommendOptions.Default;
        int threads = Math.Min(options.Threads ?? int.MaxValue, Environment.ProcessorCount);
        return Stream(queries, Prepare(count, valueOf, options), options.Device,
            new() { MaxDegreeOfParallelism = threads, CancellationToken = token });
    }

    /// <summary>Orders by score, greatest first, and then by index.</summary>
    private static int BestFirst((double Score, int Index) left, (double Score, int Index) right) =>
        left.Score != right.Score ? right.Score.CompareTo(left.Score) : left.Index - right.Index;

    private static bool NeedsSearch(Query query) => query is { Factors: not null, Leaders: null };

    private Request Prepare(int count, Func<double, double> valueOf, RecommendOptions options)
    {
        options.Check(count);
        int most = Math.Min(count, Math.Max(Candidates.Count, 1));
        return new(most, valueOf, options.IncludeSeen, new(Candidates, options));
    }

    private IEnumerable<Recommendations> Stream(
        IEnumerable<Query> queries, Request request, ComputeDevice device, ParallelOptions parallel)
    {
        int size = Math.Clamp(WaveNumbers / (request.Count + Candidates.Rank), 1, WaveQueries);
        int tile = Math.Clamp(size / parallel.MaxDegreeOfParallelism, 1, TileQueries);
        int expected = queries.TryGetNonEnumeratedCount(out int all) ? all : size;
        using var search = new DeviceSearch(Candidates, request.Filter, request.Count, device, expected);
        foreach (Query[] wave in queries.Chunk(size))
        {
            parallel.CancellationToken.ThrowIfCancellationRequested();
            var found = search.Leaders(
                wave.Where(NeedsSearch).Select(one => new ScoreQuery(one.Factors, request.Skips(one))));
            var results = new Recommendations[wave.Length];
            Parallel.For(0, (wave.Length + tile - 1) / tile, parallel, part =>
            {
                int first = part * tile, end = Math.Min(first + tile, wave.Length);
                int next = found is null ? 0 : wave.Take(first).Count(NeedsSearch);
                (double, int)[][] leaders = found ?? Leaders([.. wave.Take(first..end).Where(NeedsSearch)], request);
                for (int index = first; index < end; index++)
                    results[index] = Finish(wave[index], NeedsSearch(wave[index]) ? leaders[next++] : null, request);
            });
            results[0].Warnings = search.TakeWarnings();
            foreach (Recommendations list in results)
                yield return list;
        }
    }

    /// <summary>The best eligible candidates of each query, by the factors alone.</summary>
    private (double Score, int Index)[][] Leaders(Query[] queries, Request request)
    {
        Shortlist[] shortlists = Array.ConvertAll(queries, request.ShortlistFor);
        if (request.Filter.Few is { } few)
        {
            foreach (var (query, shortlist) in queries.Zip(shortlists))
            {
                foreach (int index in few)
                    shortlist.Offer(index, query.FactorScore(Candidates, index));
            }
        }
        else if (queries.Length > 0)
        {
            _catalogue.Value.Search((index, vector) => queries[index].Factors.CopyTo(vector), shortlists);
        }
        return Array.ConvertAll(shortlists, shortlist => shortlist.Kept.ToArray());
    }

    private Recommendations Finish(Query query, (double Score, int Index)[]? found, Request request) =>
        new(query, Candidates, query.Factors is null
            ? Popular(query, request)
            : Order(query, found ?? Array.ConvertAll(query.Leaders!, index => (0.0, index)), request));

    /// <summary>Scores the few that were kept again, in double precision, so that they equal the predictions.</summary>
    private (double Score, int Index)[] Order(Query query, (double Score, int Index)[] ranked, Request request)
    {
        foreach (ref var entry in ranked.AsSpan())
            entry.Score = query.FactorScore(Candidates, entry.Index);
        if (query.Signals.Length > 0)
            ranked = WithAddition(query, ranked, request);
        ranked.AsSpan().Sort(BestFirst);
        foreach (ref var entry in ranked.AsSpan())
            entry.Score = request.ValueOf(entry.Score);
        return ranked;
    }

    /// <summary>
    /// No addition is negative, so the best candidates either lead by their factors or have an addition. The factors
    /// give the rest no more than the last of the leaders, which rules most of them out unscored.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Score, int Index)[] WithAddition(Query query, (double Score, int Index)[] leaders, Request request)
    {
        SparseSum additions = _spareSums.TryTake(out SparseSum? spare) ? spare : new(Candidates.Count);
        query.AddSignalsTo(additions);
        foreach (int index in request.Skips(query).Span)
            additions.Take(index);
        var best = new Shortlist(request.Count, excluded: default);
        double ceiling = double.PositiveInfinity;
        foreach (var (score, index) in leaders)
        {
            best.OfferAny(index, score + additions.Take(index));
            ceiling = Math.Min(ceiling, score);
        }
        foreach (int index in additions.Touched)
        {
            double addition = additions[index];
            if (ceiling + addition >= best.Threshold && addition > 0 && request.Filter.Admits(index))
                best.OfferAny(index, query.FactorScore(Candidates, index) + addition);
        }
        additions.Clear();
        _spareSums.Add(additions);
        return [.. best.Kept];
    }

    private (double Score, int Index)[] Popular(Query query, Request request)
    {
        IEnumerable<int> inOrder =
            request.Filter.Few?.OrderByDescending(index => Candidates.Counts[index]).ToArray() ?? _byPopularity.Value;
        return
        [
            .. inOrder.Where(index => request.Filter.Admits(index) && request.Skips(query).Span.BinarySearch(index) < 0)
                .Take(request.Count).Select(index => ((double)Candidates.Counts[index], index)),
        ];
    }

    private sealed record Request(int Count, Func<double, double> ValueOf, bool IncludeSeen, CandidateFilter Filter)
    {
        public ReadOnlyMemory<int> Skips(Query query) => IncludeSeen ? default : query.Seen;

        public Shortlist ShortlistFor(Query query) => new(Count, Skips(query), Filter.Admits);
    }
}
