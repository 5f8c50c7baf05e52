using System.Buffers;
using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>
/// Some candidates, in panels of near vectors. Each panel lies in a ball of centre c and radius r, so none of its
/// scores exceeds u · c + |u| r + its greatest bias. That bound is itself a score, of (u, |u|) against (c, r).
/// </summary>
internal sealed unsafe class Band<TLanes, TVector, T>
    where TLanes : IScoreLanes<TVector, T> where TVector : struct where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int Width = Panels<TLanes, TVector, T>.Width, Group = Panels<TLanes, TVector, T>.Group;

    private readonly int[] _indices;
    private readonly Panels<TLanes, TVector, T> _items, _balls;

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public Band(int[] members, ScoredItems items)
    {
        int rank = items.Rank;
        _indices = Clustered(members, items);
        (_items, _balls) = (new(members.Length, rank), new((members.Length + Width - 1) / Width, rank + 1));
        double[] vectors = new double[Width * rank], ball = new double[rank + 1];
        for (int first = 0; first < members.Length; first += Width)
        {
            int count = Math.Min(Width, members.Length - first);
            double greatest = double.NegativeInfinity;
            Array.Clear(ball);
            for (int i = 0; i < count; i++)
            {
                Span<double> vector = vectors.AsSpan(i * rank, rank);
                items.Factors(_indices[first + i], vector);
                double own = items.Bias(_indices[first + i]);
                _items.Set(first + i, vector, own);
                Spans.Add(ball.AsSpan(0, rank), 1.0 / count, vector);
                greatest = Math.Max(greatest, own);
            }
            for (int i = 0; i < count; i++)
            {
                Spans.Add(vectors.AsSpan(i * rank, rank), -1, ball);
                ball[rank] = Math.Max(ball[rank], Spans.Norm(vectors.AsSpan(i * rank, rank)));
            }
            _balls.Set(first / Width, ball, greatest);
        }
    }

    /// <summary>Offers each search the candidates that reach its threshold less its slack.</summary>
    /// <param name="searches">The searches.</param>
    /// <param name="slacks">For each, the most that round-off can take off a score or a bound.</param>
    /// <param name="active">The numbers of those that take part.</param>
    /// <param name="queries">For each, room for its limit, and then u and |u|.</param>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Search(ReadOnlySpan<ISearch> searches, double[] slacks, ReadOnlySpan<int> active, T[] queries)
    {
        int stride = queries.Length / searches.Length, count = active.Length;
        int* all = stackalloc int[count + Group], some = stackalloc int[count + Group];
        uint* reached = stackalloc uint[count + Group], hits = stackalloc uint[count + Group];
        fixed (T* start = queries)
        {
            for (int i = 0; i < count; i++)
                start[all[i] = active[i] * stride] = Limit(searches[active[i]], slacks[active[i]]);
            for (int section = 0; section * Width * Width < _indices.Length; section++)
            {
                _balls.Score(section, start, all, count, reached);
                uint byAny = 0, byAll = uint.MaxValue;
                for (int i = 0; i < count; i++)
                    (byAny, byAll) = (byAny | reached[i], byAll & reached[i]);
                for (; byAny != 0; byAny &= byAny - 1)
                {
                    int bit = BitOperations.TrailingZeroCount(byAny), panel = (section * Width) + bit;
                    int* chosen = (byAll >> bit & 1) == 0 ? some : all;
                    int taken = chosen == all ? count : Choose(all, reached, count, bit, some);
                    if (!_items.Score(panel, start, chosen, taken, hits))
                        continue;
                    for (int i = 0; i < taken; i++)
                    {
                        if (hits[i] == 0)
                            continue;
                        int query = chosen[i] / stride;
                        for (uint lanes = hits[i]; lanes != 0; lanes &= lanes - 1)
                            searches[query].Offer(_indices[(panel * Width) + BitOperations.TrailingZeroCount(lanes)]);
                        start[chosen[i]] = Limit(searches[query], slacks[query]);
                    }
                }
            }
        }
    }

    private static T Limit(ISearch search, double slack) => T.CreateTruncating(search.Threshold - slack);

    /// <summary>Copies the queries that have this bit, and returns their number.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int Choose(int* all, uint* reached, int count, int bit, int* chosen)
    {
        int taken = 0;
        for (int i = 0; i < count; i++)
        {
            chosen[taken] = all[i];
            taken += (int)(reached[i] >> bit & 1);
        }
        return taken;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int[] Clustered(int[] members, ScoredItems items)
    {
        int rank = items.Rank;
        float[] vectors = ArrayPool<float>.Shared.Rent(members.Length * rank);
        double[] vector = new double[rank];
        for (int i = 0; i < members.Length; i++)
        {
            items.Factors(members[i], vector);
            for (int k = 0; k < rank; k++)
                vectors[(i * rank) + k] = (float)vector[k];
        }
        int[] order = Clustering.Order(vectors, members.Length, rank, Width);
        ArrayPool<float>.Shared.Return(vectors);
        return Array.ConvertAll(order, place => members[place]);
    }
}
