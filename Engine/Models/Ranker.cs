using System.Collections.Concurrent;
using System.Runtime.CompilerServices;
using GpuSaddle.Kernels.Scoring;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>Ranks the ids of one side for queries from the other.</summary>
internal sealed class Ranker
{
    // This many queries of a usual rank stay in the first-level cache while the catalogue streams past.
    private const int TileQueries = 64;

    // A wave of results is held until the caller has taken it, so these two bound the memory of a batch.
    private const int WaveQueries = 4096;
    private const int WaveNumbers = 1 << 20;

    private readonly FactorTable _candidates;
    private readonly Lazy<Catalogue> _catalogue;
    private readonly Lazy<int[]> _byPopularity;
    private readonly ConcurrentBag<SparseSum> _spareSums = [];

    public Ranker(FactorTable candidates)
    {
        _candidates = candidates;
        _catalogue = new(() => Restrict(candidates.Pack(candidates.CopyFactors), candidates.IsTrained));
        _byPopularity = new(() => [.. Enumerable.Range(0, candidates.Count).Where(candidates.IsTrained)
            .OrderByDescending(index => candidates.Side.Counts[index])]);
    }

    public Recommendations Rank(Query query, int count, LossFunction loss, RecommendOptions? options)
    {
        var result = new Recommendations[1];
        RankTile([query], Prepare(count, loss, options ?? RecommendOptions.Default), result);
        return result[0];
    }

    /// <summary>Checks the request at once, and then streams results in the order of the queries.</summary>
    public IEnumerable<Recommendations> Rank(
        IEnumerable<Query> queries, int count, LossFunction loss, RecommendOptions? options, CancellationToken token)
    {
        options ??= RecommendOptions.Default;
        Request request = Prepare(count, loss, options);
        int threads = Math.Min(options.Threads ?? int.MaxValue, Environment.ProcessorCount);
        int wave = Math.Clamp(WaveNumbers / (request.Count + _candidates.Rank), 1, WaveQueries);
        int tile = Math.Clamp(wave / threads, 1, TileQueries);
        var parallel = new ParallelOptions { MaxDegreeOfParallelism = threads, CancellationToken = token };
        return queries.Chunk(wave).SelectMany(batch =>
        {
            var results = new Recommendations[batch.Length];
            Parallel.For(0, (batch.Length + tile - 1) / tile, parallel, part =>
            {
                int first = part * tile;
                RankTile(batch[first..Math.Min(first + tile, batch.Length)], request, results.AsSpan(first));
            });
            return results;
        });
    }

    /// <summary>Orders by score, greatest first, and then by index.</summary>
    private static int BestFirst((double Score, int Index) left, (double Score, int Index) right) =>
        left.Score != right.Score ? right.Score.CompareTo(left.Score) : left.Index - right.Index;

    private Catalogue Restrict(Catalogue catalogue, Func<int, bool> isEligible) =>
        catalogue.WithOffsets(index => isEligible(index) ? _candidates.Bias(index) : double.NegativeInfinity);

    private Request Prepare(int count, LossFunction loss, RecommendOptions options)
    {
        options.Check(count);
        bool[]? eligible = options.RulesItemsOut ? Eligible(options) : null;
        Catalogue catalogue = eligible is null ? _catalogue.Value : Restrict(_catalogue.Value, j => eligible[j]);
        return new(Math.Min(count, Math.Max(_candidates.Count, 1)), loss, options.IncludeSeen, eligible, catalogue);
    }

    private bool[] Eligible(RecommendOptions options)
    {
        var eligible = new bool[_candidates.Count];
        foreach (int index in options.Allow is null ? Enumerable.Range(0, eligible.Length) : Indices(options.Allow))
            eligible[index] = _candidates.IsTrained(index) && _candidates.Counts[index] >= options.MinCount;
        foreach (int index in Indices(options.Deny ?? []))
            eligible[index] = false;
        return eligible;

        IEnumerable<int> Indices(IEnumerable<string> ids) => ids.Select(_candidates.IndexOf).Where(index => index >= 0);
    }

    private void RankTile(Query[] queries, Request request, Span<Recommendations> results)
    {
        Query[] known = Array.FindAll(queries, query => query.Factors is not null);
        Shortlist[] shortlists = Array.ConvertAll(known, query => new Shortlist(request.Count, request.Skips(query)));
        request.Catalogue.Search((index, vector) => known[index].Factors.CopyTo(vector), shortlists);
        for (int index = 0, next = 0; index < queries.Length; index++)
        {
            Query query = queries[index];
            results[index] = query.Factors is null
                ? new(query.Id, isFallback: true, _candidates, Popular(query, request))
                : new(query.Id, isFallback: false, _candidates, Order(query, shortlists[next++], request));
        }
    }

    /// <summary>Scores the few that were kept again, in double precision, so that they equal the predictions.</summary>
    private (double Score, int Index)[] Order(Query query, Shortlist byFactors, Request request)
    {
        (double Score, int Index)[] ranked = [.. byFactors.Kept];
        foreach (ref var entry in ranked.AsSpan())
            entry.Score = query.FactorScore(_candidates, entry.Index);
        if (query.Addition is not null)
            ranked = WithAddition(query, ranked, request);
        ranked.AsSpan().Sort(BestFirst);
        foreach (ref var entry in ranked.AsSpan())
            entry.Score = request.Loss.Predict(entry.Score);
        return ranked;
    }

    /// <summary>
    /// No addition is negative, so the best candidates either lead by their factors or have an addition. The factors
    /// give the rest no more than the last of the leaders, which rules most of them out unscored.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private (double Score, int Index)[] WithAddition(Query query, (double Score, int Index)[] leaders, Request request)
    {
        SparseSum additions = _spareSums.TryTake(out SparseSum? spare) ? spare : new(_candidates.Count);
        query.Addition!.AddTo(additions);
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
            if (ceiling + addition >= best.Threshold && addition > 0 && IsEligible(index, request))
                best.OfferAny(index, query.FactorScore(_candidates, index) + addition);
        }
        additions.Clear();
        _spareSums.Add(additions);
        return [.. best.Kept];
    }

    private bool IsEligible(int index, Request request) => request.Eligible?[index] ?? _candidates.IsTrained(index);

    private (double Score, int Index)[] Popular(Query query, Request request) =>
    [
        .. _byPopularity.Value
            .Where(index => IsEligible(index, request) && request.Skips(query).Span.BinarySearch(index) < 0)
            .Take(request.Count).Select(index => ((double)_candidates.Counts[index], index)),
    ];

    private sealed record Request(int Count, LossFunction Loss, bool IncludeSeen, bool[]? Eligible, Catalogue Catalogue)
    {
        public ReadOnlyMemory<int> Skips(Query query) => IncludeSeen ? default : query.Seen;
    }
}
