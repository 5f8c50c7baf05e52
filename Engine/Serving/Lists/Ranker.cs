using System.Collections.Concurrent;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>Ranks the ids of one side for queries from the other. Every list is that of a full sort.</summary>
internal sealed class Ranker
{
    // Two waves of results are held at a time, so these two bound the memory of a batch.
    private const int WaveQueries = 4096, WaveNumbers = 1 << 20;

    // The CPU is kept busy by this many tiles for each thread, and a short wave is garbage before it is promoted.
    private const int TilesPerThread = 4;

    // A sum takes 16 bytes for each candidate, so only this many are made before a request needs them.
    private const int MostPreparedSums = 8;

    private readonly ScoredItems _items;
    private readonly Lazy<Catalogue> _catalogue;
    private readonly Lazy<int[]> _byPopularity;
    private readonly ConcurrentBag<SparseSum> _spareSums = [];

    public Ranker(FactorTable candidates)
    {
        Candidates = candidates;
        _items = new(
            candidates.Count, candidates.Rank, candidates.CopyFactors,
            index => candidates.IsTrained(index) ? candidates.Bias(index) : double.NegativeInfinity);
        _catalogue = new(() =>
            candidates.Precision == Precision.Single ? Catalogues.Of<float>(_items) : Catalogues.Of<double>(_items));
        _byPopularity = new(() => ByPopularity(Enumerable.Range(0, candidates.Count)));
    }

    public FactorTable Candidates { get; }

    /// <summary>Builds all that a list would otherwise build on first use.</summary>
    public void Prepare(bool hasSignals)
    {
        _catalogue.Value.Prepare();
        _ = _byPopularity.Value;
        while (hasSignals && _spareSums.Count < Math.Min(Environment.ProcessorCount, MostPreparedSums))
        {
            // The system hands memory over only when it is first written.
            var sum = new SparseSum(Candidates.Count);
            for (int index = 0; index < Candidates.Count; index++)
                sum.Add(index, 0);
            sum.Clear();
            _spareSums.Add(sum);
        }
    }

    /// <param name="query">Whom to rank for.</param>
    /// <param name="count">The most candidates to list.</param>
    /// <param name="valueOf">What a list shows for a score. It never falls as the score rises.</param>
    /// <param name="options">Which candidates are eligible.</param>
    public Recommendations Rank(Query query, int count, Func<double, double> valueOf, RecommendOptions? options)
    {
        ListSearch search = Start(query, new(Candidates, count, options), found: null);
        if (!search.IsDone)
            _catalogue.Value.Search([search]);
        return search.Finish(valueOf);
    }

    /// <summary>Checks the request at once, and then streams results in the order of the queries.</summary>
    public IEnumerable<Recommendations> Rank(
        IEnumerable<Query> queries, int count, Func<double, double> valueOf, RecommendOptions? options,
        CancellationToken token)
    {
        options ??= RecommendOptions.Default;
        int threads = Math.Min(options.Threads ?? int.MaxValue, Environment.ProcessorCount);
        return Stream(queries, new(Candidates, count, options), valueOf, options.Device, threads, token);
    }

    private static bool NeedsSearch(Query query) => query is { Factors: not null, Leaders: null };

    private static Query[] Next(IEnumerator<Query> source, int most)
    {
        List<Query> wave = [];
        while (wave.Count < most && source.MoveNext())
            wave.Add(source.Current);
        return [.. wave];
    }

    private IEnumerable<Recommendations> Stream(
        IEnumerable<Query> queries, ListRequest request, Func<double, double> valueOf, ComputeDevice device,
        int threads, CancellationToken token)
    {
        int size = Math.Clamp(WaveNumbers / (request.Count + Candidates.Rank), 1, WaveQueries);
        int tile = Math.Clamp(size / threads, 1, Catalogue.MostQueries);
        int expected = queries.TryGetNonEnumeratedCount(out int all) ? all : size;
        using var onDevice = new DeviceSearch(request, device, expected);
        Wave? last = null;
        using IEnumerator<Query> source = queries.GetEnumerator();
        while (Next(source, size) is [_, ..] wave)
        {
            token.ThrowIfCancellationRequested();
            IEnumerable<Recommendations> finished = last?.Finish() ?? [];
            Leaders[]? found = onDevice.Leaders(
                wave.Where(NeedsSearch).Select(one => new ScoreQuery(one.Factors, request.Skips(one))));
            if (found is null && wave.Any(NeedsSearch))
                size = Math.Min(size, threads * TilesPerThread * tile);
            last = new((wave.Length + tile - 1) / tile, Tile, threads, onDevice.TakeWarnings(), token);
            foreach (Recommendations list in finished)
                yield return list;

            Recommendations[] Tile(int part)
            {
                int first = part * tile, next = found is null ? 0 : wave.Take(first).Count(NeedsSearch);
                ListSearch[] searches = [.. wave.Take(first..(first + tile))
                    .Select(query => Start(query, request, NeedsSearch(query) ? found?[next++] : null))];
                if (searches.Where(search => !search.IsDone).ToArray<ISearch>() is [_, ..] open)
                    _catalogue.Value.Search(open);
                return Array.ConvertAll(searches, search => search.Finish(valueOf));
            }
        }
        foreach (Recommendations list in last?.Finish() ?? [])
            yield return list;
    }

    /// <summary>Does all of a search that needs no scan of the catalogue.</summary>
    private ListSearch Start(Query query, ListRequest request, Leaders? found)
    {
        var search = new ListSearch(query, request);
        if (query.Factors is null)
        {
            search.FillFrom(request.Few is { } allowed ? ByPopularity(allowed) : _byPopularity.Value, Popularity);
            return search;
        }

        SparseSum? sum = query.Signals.Length == 0 ? null
            : _spareSums.TryTake(out SparseSum? spare) ? spare : new(Candidates.Count);
        bool needsScan = query.Leaders is null && request.Few is null;
        search.Start(
            query.Leaders ?? found?.Indices,
            needsScan ? found?.Ceiling ?? double.PositiveInfinity : double.NegativeInfinity,
            sum, sum is null ? [] : _catalogue.Value.Lengths);
        if (sum is not null)
            _spareSums.Add(sum);

        foreach (int index in request.Few ?? [])
            search.Offer(index);
        // Here all the other candidates tie, and no bound would rule one out.
        if (needsScan && !Candidates.HasBiases && !query.Factors.AsSpan().ContainsAnyExcept(0))
            FillWithTies(search, query.Offset);
        return search;
    }

    private void FillWithTies(ListSearch search, double score) =>
        search.FillFrom(Enumerable.Range(0, Candidates.Count), _ => score);

    private double Popularity(int index) => Candidates.Counts[index];

    private int[] ByPopularity(IEnumerable<int> indices) => [.. indices.OrderByDescending(Popularity)];
}
