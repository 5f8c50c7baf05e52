using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>
/// Vectors and their biases in panels of 32, component by component. Four queries against a
/// panel keep eight sums in registers, and only the outcome of the comparison leaves them.
/// </summary>
internal sealed unsafe class Panels<TLanes, TVector, T>
    where TLanes : IScoreLanes<TVector, T> where TVector : struct where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The vectors in a panel: one for each bit of a word.</summary>
    public const int Width = 32;

    /// <summary>Queries are scored in groups of this many, which share every load of a vector.</summary>
    public const int Group = 4;

    private const int CacheLine = 64;

    private readonly T[] _numbers;
    private readonly int _count, _length, _start;

    /// <summary>Room for so many vectors of this length.</summary>
    public Panels(int count, int length)
    {
        (_count, _length) = (count, length);
        _numbers = GC.AllocateArray<T>(((count + Width - 1) / Width * Width * (length + 1)) + CacheLine, pinned: true);
        _start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(_numbers, 0) & (CacheLine - 1)) / sizeof(T);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Set(int index, ReadOnlySpan<double> vector, double bias)
    {
        Span<T> column = _numbers.AsSpan(StartOf(index / Width) + (index % Width));
        column[0] = T.CreateTruncating(bias);
        for (int k = 0; k < _length; k++)
            column[(k + 1) * Width] = T.CreateTruncating(vector[k]);
    }

    /// <summary>
    /// Gives each chosen query a bit for every vector of a panel whose score is not under the query's limit. A score
    /// that overflows into NaN counts.
    /// </summary>
    /// <param name="panel">The panel's number.</param>
    /// <param name="queries">The queries, each a limit followed by a vector.</param>
    /// <param name="chosen">Where each query to score begins, with room to round their number up to a group.</param>
    /// <param name="count">How many are chosen.</param>
    /// <param name="hits">The result, with the same room.</param>
    /// <returns>Whether any bit is set.</returns>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public bool Score(int panel, T* queries, int* chosen, int count, uint* hits)
    {
        uint filled = uint.MaxValue >> (Width - Math.Min(Width, _count - (panel * Width))), any = 0;
        chosen[count] = chosen[count + 1] = chosen[count + 2] = chosen[0];
        fixed (T* start = &_numbers[StartOf(panel)])
        {
            for (int first = 0; first < count; first += Group, chosen += Group, hits += Group)
            {
                T* qa = queries + chosen[0], qb = queries + chosen[1];
                T* qc = queries + chosen[2], qd = queries + chosen[3];
                uint ha = filled, hb = filled, hc = filled, hd = filled;
                for (int lane = 0; lane < Width; lane += 2 * TLanes.Count)
                {
                    T* row = start + lane;
                    TVector a0 = TLanes.Load(row), b0 = a0, c0 = a0, d0 = a0;
                    TVector a1 = TLanes.Load(row + TLanes.Count), b1 = a1, c1 = a1, d1 = a1;
                    for (nint k = 1, last = _length; k <= last; k++)
                    {
                        row += Width;
                        TVector left = TLanes.Load(row), right = TLanes.Load(row + TLanes.Count);
                        TVector a = TLanes.Broadcast(qa[k]), b = TLanes.Broadcast(qb[k]);
                        TVector c = TLanes.Broadcast(qc[k]), d = TLanes.Broadcast(qd[k]);
                        a0 = TLanes.MultiplyAdd(a, left, a0);
                        a1 = TLanes.MultiplyAdd(a, right, a1);
                        b0 = TLanes.MultiplyAdd(b, left, b0);
                        b1 = TLanes.MultiplyAdd(b, right, b1);
                        c0 = TLanes.MultiplyAdd(c, left, c0);
                        c1 = TLanes.MultiplyAdd(c, right, c1);
                        d0 = TLanes.MultiplyAdd(d, left, d0);
                        d1 = TLanes.MultiplyAdd(d, right, d1);
                    }
                    ha &= ~(Below(a0, a1, *qa) << lane);
                    hb &= ~(Below(b0, b1, *qb) << lane);
                    hc &= ~(Below(c0, c1, *qc) << lane);
                    hd &= ~(Below(d0, d1, *qd) << lane);
                }
                any |= (hits[0] = ha) | (hits[1] = hb) | (hits[2] = hc) | (hits[3] = hd);
            }
        }
        return any != 0;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static uint Below(TVector left, TVector right, T limit) =>
        TLanes.Below(left, limit) | (TLanes.Below(right, limit) << TLanes.Count);

    private int StartOf(int panel) => _start + (panel * Width * (_length + 1));
}
