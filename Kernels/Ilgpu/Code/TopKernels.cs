using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// A batch's scores: a quad of items for each query in turn, so that threads on neighbouring queries touch neighbouring
/// memory. The quads of items are cut into blocks of <paramref name="BlockLength"/>.
/// </summary>
internal readonly record struct ScoreTable<T>(ArrayView<Quad<T>> Data, long Queries, long Quads, long BlockLength)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public long Blocks => (Quads + BlockLength - 1) / BlockLength;

    public long End(long block) => Math.Min((block + 1) * BlockLength, Quads);

    public ref Quad<T> At(long quad, long query) => ref Data[(quad * Queries) + query];
}

/// <summary>
/// scores = offset + query · item. Both kinds of vector lie component by component. An item of the launch is four items
/// and four queries, a quarter of the batch apart, whose sixteen sums stay in registers.
/// </summary>
internal readonly struct ScoreKernel<T>(
    ScoreTable<T> scores, ArrayView<Quad<T>> offsets, ArrayView<Quad<T>> items, ArrayView<Quad<T>> queries, long rank)
    : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long groups = scores.Queries / Quad.Length, quad = item / groups, group = item % groups;
        Quad<T> a = offsets[quad], b = a, c = a, d = a;
        for (int k = 0, first = (int)(quad * rank); k < (int)rank; k++)
        {
            Quad<T> factors = items[first + k], four = queries[(k * (int)groups) + (int)group];
            a = a.Plus(four.X, factors);
            b = b.Plus(four.Y, factors);
            c = c.Plus(four.Z, factors);
            d = d.Plus(four.W, factors);
        }
        scores.At(quad, group) = a;
        scores.At(quad, group + groups) = b;
        scores.At(quad, group + (2 * groups)) = c;
        scores.At(quad, group + (3 * groups)) = d;
    }
}

/// <summary>target[place] = value, for some places.</summary>
internal readonly struct ScatterKernel<T>(ArrayView<T> target, ArrayView<int> places, T value) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item) => target[places[item]] = value;
}

/// <summary>The greatest score in each block. An item is a block and a query.</summary>
internal readonly struct BlockMaximumKernel<T>(ArrayView<T> maxima, ScoreTable<T> scores, T least) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long block = item / scores.Queries, query = item % scores.Queries;
        T best = least;
        for (long quad = block * scores.BlockLength, end = scores.End(block); quad < end; quad++)
        {
            Quad<T> four = scores.At(quad, query);
            best = Greater(Greater(Greater(Greater(best, four.X), four.Y), four.Z), four.W);
        }
        maxima[item] = best;
    }

    private static T Greater(T best, T score) => T.IsNaN(score) ? best : T.Max(best, score);
}

/// <summary>For each query a heap, with its worst candidate at the root and index −1 in unused places.</summary>
internal readonly record struct Heaps<T>(ArrayView<T> Scores, ArrayView<int> Indices, long Queries)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>Threads that part ways in it touch different sectors, so the heap is wide and shallow.</summary>
    private const int Children = 4;

    public void Clear(long query, T least)
    {
        for (long at = query; at < Scores.Length; at += Queries)
        {
            Scores[at] = least;
            Indices[at] = -1;
        }
    }

    public void Offer(long query, T score, int index)
    {
        if (!IsWorse(Scores[query], Indices[query], score, index))
            return;
        long at = query;
        for (long first = query + Queries; first < Scores.Length; first = (Children * (at - query)) + query + Queries)
        {
            (T worst, int worstIndex, long child) = (Scores[first], Indices[first], first);
            long end = Math.Min(first + (Children * Queries), Scores.Length);
            for (long next = first + Queries; next < end; next += Queries)
            {
                (T other, int otherIndex) = (Scores[next], Indices[next]);
                if (IsWorse(other, otherIndex, worst, worstIndex))
                    (worst, worstIndex, child) = (other, otherIndex, next);
            }
            if (!IsWorse(worst, worstIndex, score, index))
                break;
            Scores[at] = worst;
            Indices[at] = worstIndex;
            at = child;
        }
        Scores[at] = score;
        Indices[at] = index;
    }

    private static bool IsWorse(T score, int index, T rival, int rivalIndex) =>
        score < rival || (score == rival && index > rivalIndex);
}

/// <summary>
/// The N best items lie in the N blocks with the best maxima, so a thread finds those, and reads only them. None is
/// below the least of those maxima, which keeps most scores away from the heap. An item is a query.
/// </summary>
internal readonly struct SelectKernel<T>(
    Heaps<T> items, Heaps<T> blocks, ArrayView<T> maxima, ScoreTable<T> scores, T least) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        blocks.Clear(item, least);
        items.Clear(item, least);
        for (int block = 0, count = (int)scores.Blocks; block < count; block++)
            blocks.Offer(item, maxima[(block * scores.Queries) + item], block);
        T floor = blocks.Scores[item];
        for (long at = item; at < blocks.Indices.Length; at += scores.Queries)
        {
            if (blocks.Indices[at] >= 0)
                Search(item, blocks.Indices[at], floor);
        }
    }

    private void Search(long query, long block, T floor)
    {
        for (long quad = block * scores.BlockLength, end = scores.End(block); quad < end; quad++)
        {
            Quad<T> four = scores.At(quad, query);
            int first = (int)quad * Quad.Length;
            Offer(query, four.X, first, floor);
            Offer(query, four.Y, first + 1, floor);
            Offer(query, four.Z, first + 2, floor);
            Offer(query, four.W, first + 3, floor);
        }
    }

    private void Offer(long query, T score, int index, T floor)
    {
        if (!T.IsNaN(score) && score >= floor)
            items.Offer(query, score, index);
    }
}
