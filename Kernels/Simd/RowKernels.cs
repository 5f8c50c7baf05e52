using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The inner loops of every sweep: one row's factors against the factors of some of its columns.</summary>
internal static unsafe class RowKernels<T, TVector, TOps>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    /// <summary>results[e] = u · v[columns[e]]. Writes up to three numbers past the count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Dots(T* results, T* u, T* v, int* columns, nint count, nint stride)
    {
        nint e = 0, last = count - 1;
        if (stride == 2 * TOps.Count)
        {
            TVector low = TOps.Load(u), high = TOps.Load(u + TOps.Count);
            for (; e + 4 <= count; e += 4)
            {
                TOps.StoreSums(results + e,
                    Pair(low, high, v, columns[e]), Pair(low, high, v, columns[e + 1]),
                    Pair(low, high, v, columns[e + 2]), Pair(low, high, v, columns[e + 3]));
            }
        }

        for (; e + 4 <= count; e += 4)
        {
            FourDots(results + e, u, v + (columns[e] * stride), v + (columns[e + 1] * stride),
                v + (columns[e + 2] * stride), v + (columns[e + 3] * stride), stride);
        }

        if (e < count)
        {
            T* final = v + (columns[last] * stride);
            FourDots(results + e, u, v + (columns[e] * stride), e < last ? v + (columns[e + 1] * stride) : final,
                final, final, stride);
        }
    }

    /// <summary>Four dot products with x, over a whole number of vectors.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void FourDots(T* results, T* x, T* a, T* b, T* c, T* d, nint length)
    {
        TVector sumA = default, sumB = default, sumC = default, sumD = default;
        for (nint k = 0; k < length; k += TOps.Count)
        {
            TVector value = TOps.Load(x + k);
            sumA = TOps.MultiplyAdd(value, TOps.Load(a + k), sumA);
            sumB = TOps.MultiplyAdd(value, TOps.Load(b + k), sumB);
            sumC = TOps.MultiplyAdd(value, TOps.Load(c + k), sumC);
            sumD = TOps.MultiplyAdd(value, TOps.Load(d + k), sumD);
        }

        TOps.StoreSums(results, sumA, sumB, sumC, sumD);
    }

    /// <summary>rowTarget += Σ r[e] · v[columns[e]], and columnTarget[columns[e]] += r[e] · u.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    public static void Scatter(T* r, T* u, T* v, T* rowTarget, T* columnTarget, int* columns, nint count, nint stride)
    {
        nint k = 0, lanes = TOps.Count;
        for (; k + (4 * lanes) <= stride; k += 4 * lanes)
        {
            TVector u0 = TOps.Load(u + k), u1 = TOps.Load(u + k + lanes);
            TVector u2 = TOps.Load(u + k + (2 * lanes)), u3 = TOps.Load(u + k + (3 * lanes));
            TVector sum0 = default, sum1 = default, sum2 = default, sum3 = default;
            for (nint e = 0; e < count; e++)
            {
                nint at = (columns[e] * stride) + k;
                TVector factor = TOps.Broadcast(r[e]);
                sum0 = Exchange(factor, u0, v + at, columnTarget + at, sum0);
                sum1 = Exchange(factor, u1, v + at + lanes, columnTarget + at + lanes, sum1);
                sum2 = Exchange(factor, u2, v + at + (2 * lanes), columnTarget + at + (2 * lanes), sum2);
                sum3 = Exchange(factor, u3, v + at + (3 * lanes), columnTarget + at + (3 * lanes), sum3);
            }

            AddTo(rowTarget + k, sum0);
            AddTo(rowTarget + k + lanes, sum1);
            AddTo(rowTarget + k + (2 * lanes), sum2);
            AddTo(rowTarget + k + (3 * lanes), sum3);
        }

        if (k + (2 * lanes) <= stride)
        {
            TVector u0 = TOps.Load(u + k), u1 = TOps.Load(u + k + lanes), sum0 = default, sum1 = default;
            for (nint e = 0; e < count; e++)
            {
                nint at = (columns[e] * stride) + k;
                TVector factor = TOps.Broadcast(r[e]);
                sum0 = Exchange(factor, u0, v + at, columnTarget + at, sum0);
                sum1 = Exchange(factor, u1, v + at + lanes, columnTarget + at + lanes, sum1);
            }

            AddTo(rowTarget + k, sum0);
            AddTo(rowTarget + k + lanes, sum1);
            k += 2 * lanes;
        }

        if (k < stride)
        {
            TVector u0 = TOps.Load(u + k), sum0 = default;
            for (nint e = 0; e < count; e++)
            {
                nint at = (columns[e] * stride) + k;
                sum0 = Exchange(TOps.Broadcast(r[e]), u0, v + at, columnTarget + at, sum0);
            }

            AddTo(rowTarget + k, sum0);
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Pair(TVector low, TVector high, T* v, nint column)
    {
        T* row = v + (column * 2 * TOps.Count);
        return TOps.MultiplyAdd(high, TOps.Load(row + TOps.Count), TOps.Multiply(low, TOps.Load(row)));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Exchange(TVector factor, TVector u, T* v, T* columnTarget, TVector rowSum)
    {
        rowSum = TOps.MultiplyAdd(factor, TOps.Load(v), rowSum);
        TOps.Store(columnTarget, TOps.MultiplyAdd(factor, u, TOps.Load(columnTarget)));
        return rowSum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void AddTo(T* target, TVector value) =>
        TOps.Store(target, TOps.MultiplyAdd(TOps.Broadcast(T.One), value, TOps.Load(target)));
}
