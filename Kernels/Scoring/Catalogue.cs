using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>Candidate vectors, packed to find the greatest dot products with queries. Immutable.</summary>
internal abstract class Catalogue
{
    /// <summary>Queries are scored in groups of this many, which share every load of a candidate.</summary>
    public const int Group = 4;

    /// <summary>Writes vector number <paramref name="index"/>.</summary>
    public delegate void VectorSource(int index, Span<double> vector);

    /// <summary>
    /// Packs candidates for the widest vectors that the processor has, unless <paramref name="wide"/> says.
    /// </summary>
    public static Catalogue Pack<T>(int count, int rank, VectorSource candidates, bool? wide = null)
        where T : unmanaged, IFloatingPointIeee754<T> => wide ?? Vector512.IsHardwareAccelerated
            ? new Catalogue<WideLanes<T>, Vector512<T>, T>(count, rank, candidates)
            : new Catalogue<PortableLanes<T>, Vector<T>, T>(count, rank, candidates);

    /// <summary>The same candidates, with a number added to each one's scores. −∞ rules a candidate out.</summary>
    public abstract Catalogue WithOffsets(Func<int, double> offset);

    /// <summary>
    /// Fills one shortlist for each query. A query's result does not depend on the others in the call, which should
    /// be few enough to stay in the first-level cache.
    /// </summary>
    public abstract void Search(VectorSource queries, ReadOnlySpan<Shortlist> shortlists);
}

/// <summary>
/// Candidates lie in panels two vectors wide, component by component. Four queries against one panel keep eight sums
/// in registers, and a score leaves its register only when it beats its query's threshold.
/// </summary>
internal sealed unsafe class Catalogue<TLanes, TVector, T> : Catalogue
    where TLanes : IScoreLanes<TVector, T> where TVector : struct where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly int _count;
    private readonly int _rank;
    private readonly T[][] _panels;
    private readonly T[] _offsets;

    public Catalogue(int count, int rank, VectorSource candidates)
        : this(count, rank, PackPanels(count, rank, candidates), _ => 0)
    {
    }

    private Catalogue(int count, int rank, T[][] panels, Func<int, double> offset)
    {
        (_count, _rank, _panels) = (count, rank, panels);
        _offsets = new T[panels.Length * Width];
        for (int index = 0; index < _offsets.Length; index++)
            _offsets[index] = index < count ? T.CreateTruncating(offset(index)) : T.NegativeInfinity;
    }

    private static int Width => 2 * TLanes.Count;

    public override Catalogue WithOffsets(Func<int, double> offset) =>
        new Catalogue<TLanes, TVector, T>(_count, _rank, _panels, offset);

    public override void Search(VectorSource queries, ReadOnlySpan<Shortlist> shortlists)
    {
        int padded = (shortlists.Length + Group - 1) / Group * Group;
        var thresholds = new T[padded];
        thresholds.AsSpan().Fill(T.PositiveInfinity);
        thresholds.AsSpan(0, shortlists.Length).Fill(T.NegativeInfinity);
        var groups = new T[padded * _rank];
        for (int first = 0; first < padded; first += Group)
            Interleave(queries, first, shortlists.Length, Group, groups.AsSpan(first * _rank, Group * _rank));

        T* scores = stackalloc T[Group * Width];
        fixed (T* group = groups, limits = thresholds, offsets = _offsets)
        {
            for (int panel = 0, start = 0; panel < _panels.Length; panel++, start += Width)
            {
                fixed (T* candidates = _panels[panel])
                {
                    for (int first = 0; first < padded; first += Group)
                    {
                        int hits = Score(
                            group + (first * _rank), candidates, offsets + start, _rank, limits + first, scores);
                        for (; hits != 0; hits &= hits - 1)
                        {
                            int query = BitOperations.TrailingZeroCount(hits);
                            Offer(scores + (query * Width), start, shortlists[first + query], limits + first + query);
                        }
                    }
                }
            }
        }
    }

    private static T[][] PackPanels(int count, int rank, VectorSource candidates)
    {
        var panels = new T[(count + Width - 1) / Width][];
        for (int panel = 0; panel < panels.Length; panel++)
            Interleave(candidates, panel * Width, count, Width, panels[panel] = new T[rank * Width]);
        return panels;
    }

    /// <summary>
    /// Lays up to <paramref name="width"/> vectors side by side: target[k · width + i] = vector_i[k].
    /// </summary>
    private static void Interleave(VectorSource source, int first, int count, int width, Span<T> target)
    {
        var vector = new double[target.Length / width];
        for (int i = 0; i < Math.Min(width, count - first); i++)
        {
            source(first + i, vector);
            for (int k = 0; k < vector.Length; k++)
                target[(k * width) + i] = T.CreateTruncating(vector[k]);
        }
    }

    /// <summary>Scores a group against a panel. Returns a bit for each query whose scores were worth storing.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int Score(T* group, T* panel, T* offsets, int rank, T* thresholds, T* scores)
    {
        TVector a0 = TLanes.Load(offsets), b0 = a0, c0 = a0, d0 = a0;
        TVector a1 = TLanes.Load(offsets + TLanes.Count), b1 = a1, c1 = a1, d1 = a1;
        for (T* end = group + (rank * Group); group < end; group += Group, panel += Width)
        {
            TVector left = TLanes.Load(panel), right = TLanes.Load(panel + TLanes.Count);
            TVector a = TLanes.Broadcast(group[0]), b = TLanes.Broadcast(group[1]);
            TVector c = TLanes.Broadcast(group[2]), d = TLanes.Broadcast(group[3]);
            a0 = TLanes.MultiplyAdd(a, left, a0);
            a1 = TLanes.MultiplyAdd(a, right, a1);
            b0 = TLanes.MultiplyAdd(b, left, b0);
            b1 = TLanes.MultiplyAdd(b, right, b1);
            c0 = TLanes.MultiplyAdd(c, left, c0);
            c1 = TLanes.MultiplyAdd(c, right, c1);
            d0 = TLanes.MultiplyAdd(d, left, d0);
            d1 = TLanes.MultiplyAdd(d, right, d1);
        }
        return StoreIfAbove(a0, a1, 0, thresholds, scores) | StoreIfAbove(b0, b1, 1, thresholds, scores)
            | StoreIfAbove(c0, c1, 2, thresholds, scores) | StoreIfAbove(d0, d1, 3, thresholds, scores);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static int StoreIfAbove(TVector left, TVector right, int query, T* thresholds, T* scores)
    {
        if (!TLanes.AnyAbove(left, right, thresholds[query]))
            return 0;
        TLanes.Store(left, scores + (query * Width));
        TLanes.Store(right, scores + (query * Width) + TLanes.Count);
        return 1 << query;
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static void Offer(T* scores, int start, Shortlist shortlist, T* threshold)
    {
        for (int lane = 0; lane < Width; lane++)
        {
            if (scores[lane] > *threshold)
            {
                shortlist.Offer(start + lane, double.CreateTruncating(scores[lane]));
                *threshold = T.CreateTruncating(shortlist.Threshold);
            }
        }
    }
}
