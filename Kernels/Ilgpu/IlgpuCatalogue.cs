using System.Numerics;
using System.Runtime.InteropServices;
using GpuSaddle.Kernels.Ilgpu.Code;
using GpuSaddle.Kernels.Scoring;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// Top-N lists in batches, each with one read. A device may round a score differently from the CPU, so it finds a few
/// items more than were asked for, and the host scores those again.
/// </summary>
internal sealed class IlgpuCatalogue<T> : IDeviceCatalogue where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>A list is the CPU's unless more than this many further items are within rounding of its last.</summary>
    private const int Spare = 8;

    private readonly ScoredItems _items;
    private readonly int _quads;
    private readonly Allocator _memory;
    private readonly Scratch<T> _factors, _offsets, _input, _scores, _work;
    private readonly Scratch<int> _indices;
    private ArrayView<Quad<T>>? _uploaded;

    public IlgpuCatalogue(IlgpuDevice device, string name, ScoredItems items)
    {
        (_items, _quads, _memory) = (items, Quad.Count(items.Count), new(new(device, name)));
        (_factors, _offsets, _input) = (new(_memory), new(_memory), new(_memory));
        (_scores, _work, _indices) = (new(_memory), new(_memory), new(_memory));
    }

    private DeviceQueue Queue => _memory.Queue;

    public (double Score, int Index)[][] Search(
        ReadOnlySpan<ScoreQuery> queries, int count, ReadOnlySpan<bool> denied = default)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(count, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(count, IDeviceCatalogue.LongestList);
        var lists = new (double Score, int Index)[queries.Length][];
        ArrayView<Quad<T>> offsets = UploadOffsets(denied);
        int kept = count + Spare;
        // A query takes its scores, at most a quarter as many maxima, two heaps, and its own factors.
        long each = (5L * _quads) + (4 * kept) + _items.Rank;
        int batch = (int)Math.Max(1, _items.WorkingNumbers / each / Quad.Length) * Quad.Length;
        for (int first = 0; first < queries.Length; first += batch)
        {
            ScoreQuery[] some = [.. queries.Slice(first, Math.Min(batch, queries.Length - first))];
            ScoreTable<T> scores = Score(some, offsets, kept);
            int[] best = Select(scores, kept);
            Parallel.For(0, some.Length, query => lists[first + query] = Rescore(
                some[query], Enumerable.Range(0, kept).Select(place => best[(place * scores.Queries) + query]), count));
        }
        return lists;
    }

    public void Dispose() => _memory.Dispose();

    private ArrayView<Quad<T>> UploadOffsets(ReadOnlySpan<bool> denied)
    {
        var offsets = new T[_quads * Quad.Length];
        Array.Fill(offsets, T.NegativeInfinity);
        for (int item = 0; item < _items.Count; item++)
        {
            if (denied.IsEmpty || !denied[item])
                offsets[item] = T.CreateTruncating(_items.Bias(item));
        }
        return _memory.Quads(_offsets.Put(offsets));
    }

    private ArrayView<Quad<T>> UploadFactors()
    {
        double[] vector = new double[_items.Rank];
        var panel = new T[_items.Rank * Quad.Length];
        ArrayView<T> all = _factors.Take((long)_quads * panel.Length);
        for (int quad = 0; quad < _quads && panel.Length > 0; quad++)
        {
            for (int i = 0; i < Math.Min(Quad.Length, _items.Count - (quad * Quad.Length)); i++)
            {
                _items.Factors((quad * Quad.Length) + i, vector);
                for (int k = 0; k < vector.Length; k++)
                    panel[(k * Quad.Length) + i] = T.CreateTruncating(vector[k]);
            }
            Queue.Write<T>(all.SubView((long)quad * panel.Length, panel.Length), panel);
        }
        return _memory.Quads(all);
    }

    private ScoreTable<T> Score(ScoreQuery[] queries, ArrayView<Quad<T>> offsets, int kept)
    {
        int groups = Quad.Count(queries.Length), padded = groups * Quad.Length;
        var factors = new T[padded * _items.Rank];
        for (int query = 0; query < queries.Length; query++)
        {
            int place = (query % groups * Quad.Length) + (query / groups);
            for (int k = 0; k < _items.Rank; k++)
                factors[(k * padded) + place] = T.CreateTruncating(queries[query].Factors.Span[k]);
        }
        ArrayView<T> numbers = _scores.Take((long)_quads * Quad.Length * padded);
        // This length makes the two stages of the selection about equally long.
        var scores = new ScoreTable<T>(_memory.Quads(numbers), padded, _quads, 1 + (long)Math.Sqrt(_quads / kept));
        _uploaded ??= UploadFactors();
        Queue.Launch(
            new ScoreKernel<T>(scores, offsets, _uploaded.Value, _memory.Quads(_input.Put(factors)), _items.Rank),
            (long)_quads * groups);
        Exclude(numbers, padded, queries);
        return scores;
    }

    private void Exclude(ArrayView<T> scores, int padded, ScoreQuery[] queries)
    {
        List<int> places = [];
        for (int query = 0; query < queries.Length; query++)
        {
            ReadOnlySpan<int> items = queries[query].Excluded.Span;
            for (int i = 0; i < items.Length; i++)
            {
                ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)items[i], (uint)_items.Count);
                (int quad, int within) = Math.DivRem(items[i], Quad.Length);
                places.Add(checked((((quad * padded) + query) * Quad.Length) + within));
            }
        }
        ArrayView<int> at = _indices.Put(CollectionsMarshal.AsSpan(places));
        Queue.Launch(new ScatterKernel<T>(scores, at, T.NegativeInfinity), at.Length);
    }

    /// <summary>The heaps of items, one place for every query and then the next.</summary>
    private int[] Select(ScoreTable<T> scores, int kept)
    {
        long size = kept * scores.Queries, blocks = scores.Blocks * scores.Queries;
        ArrayView<T> work = _work.Take(2 * size), maxima = _input.Take(blocks);
        ArrayView<int> indices = _indices.Take(2 * size);
        Heaps<T> At(long start) => new(work.SubView(start, size), indices.SubView(start, size), scores.Queries);
        Queue.Launch(new BlockMaximumKernel<T>(maxima, scores, T.NegativeInfinity), blocks);
        Queue.Launch(new SelectKernel<T>(At(0), At(size), maxima, scores, T.NegativeInfinity), scores.Queries);
        int[] best = new int[size];
        Queue.Read<int>(At(0).Indices, best);
        return best;
    }

    private (double Score, int Index)[] Rescore(ScoreQuery query, IEnumerable<int> found, int count)
    {
        double[] vector = new double[_items.Rank];
        return
        [
            .. found.Where(item => item >= 0).Select(item => (Score: ScoreOf(item), Index: item))
                .OrderBy(entry => (-entry.Score, entry.Index)).Take(count),
        ];

        double ScoreOf(int item)
        {
            _items.Factors(item, vector);
            ReadOnlySpan<double> factors = query.Factors.Span;
            T sum = T.CreateTruncating(_items.Bias(item));
            for (int k = 0; k < vector.Length; k++)
                sum = T.MultiplyAddEstimate(T.CreateTruncating(factors[k]), T.CreateTruncating(vector[k]), sum);
            return double.CreateTruncating(sum);
        }
    }
}
