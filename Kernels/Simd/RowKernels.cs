using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Gives each entry of a segment its factor, once and in order.</summary>
internal interface IEntryFactors<T>
{
    T At(nint e, nint column);
}

/// <summary>What one segment reads and adds to.</summary>
[method: MethodImpl(MethodImplOptions.AggressiveInlining)]
internal readonly unsafe struct Exchange<T>(
    in FactorPointers<T> source, in FactorPointers<T> target, Segment segment, int* columns) where T : unmanaged
{
    public readonly T* U = source.Row(segment.Row);
    public readonly T* V = source.V;
    public readonly T* RowTarget = target.Row(segment.Row);
    public readonly T* ColumnTarget = target.V;
    public readonly int* Columns = columns;
    public readonly nint Count = segment.Count;
    public readonly nint Stride = source.Stride;
}

/// <summary>The inner loops of every sweep: one row's factors against the factors of some of its columns.</summary>
internal static unsafe class RowKernels<T, TVector, TOps>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    /// <summary>results[e] = u · v[columns[e]]. Writes up to three numbers past the count.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Dots(T* results, T* u, T* v, int* columns, nint count, nint stride) =>
        Dots<No>(results, u, v, null, columns, count, stride);

    /// <summary>The same, plus biases[columns[e]] if the flag is set.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Dots<TBiased>(T* results, T* u, T* v, T* biases, int* columns, nint count, nint stride)
        where TBiased : struct, IFlag
    {
        if (stride == 4 * TOps.Count)
            NarrowDots<TBiased, Four>(results, u, v, biases, columns, count);
        else if (stride == 3 * TOps.Count)
            NarrowDots<TBiased, Three>(results, u, v, biases, columns, count);
        else if (stride == 2 * TOps.Count)
            NarrowDots<TBiased, Two>(results, u, v, biases, columns, count);
        else if (stride == TOps.Count)
            NarrowDots<TBiased, One>(results, u, v, biases, columns, count);
        else
            WideDots<TBiased>(results, u, v, biases, columns, count, stride);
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
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scatter(T* r, in Exchange<T> at, nint from = 0)
    {
        for (var stored = new Stored(r); from < at.Stride;)
            from = Panel(ref stored, at, from);
    }

    /// <summary>
    /// The same for factors that are worked out on the way, while the processor waits for memory anyway. The source
    /// must leave them in r.
    /// </summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Scatter<TSource>(ref TSource source, T* r, in Exchange<T> at)
        where TSource : struct, IEntryFactors<T> =>
        Scatter(r, at, Panel(ref source, at, 0));

    /// <summary>Handles up to four vectors of the rows, from number k on, and returns where it stopped.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static nint Panel<TSource>(ref TSource source, in Exchange<T> at, nint k)
        where TSource : struct, IEntryFactors<T> =>
        k + (at.Stride - k >= 4 * TOps.Count ? Panel<TSource, Four>(ref source, at, k)
            : at.Stride - k >= 3 * TOps.Count ? Panel<TSource, Three>(ref source, at, k)
            : at.Stride - k >= 2 * TOps.Count ? Panel<TSource, Two>(ref source, at, k)
            : at.Stride > k ? Panel<TSource, One>(ref source, at, k) : Panel<TSource, None>(ref source, at, k));

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static nint Panel<TSource, TWidth>(ref TSource shared, in Exchange<T> at, nint k)
        where TSource : struct, IEntryFactors<T> where TWidth : struct, IWidth
    {
        TSource source = shared;
        T* u = at.U + k, v = at.V + k, target = at.ColumnTarget + k, rowTarget = at.RowTarget + k;
        int* columns = at.Columns;
        TVector u0 = Part<TWidth>(u, 0), u1 = Part<TWidth>(u, 1), u2 = Part<TWidth>(u, 2), u3 = Part<TWidth>(u, 3);
        TVector sum0 = Part<TWidth>(rowTarget, 0), sum1 = Part<TWidth>(rowTarget, 1);
        TVector sum2 = Part<TWidth>(rowTarget, 2), sum3 = Part<TWidth>(rowTarget, 3);
        for (nint e = 0, count = at.Count, stride = at.Stride; e < count; e++)
        {
            nint column = columns[e];
            TVector factor = TOps.Broadcast(source.At(e, column));
            column *= stride;
            sum0 = Swap<TWidth>(0, factor, u0, v + column, target + column, sum0);
            sum1 = Swap<TWidth>(1, factor, u1, v + column, target + column, sum1);
            sum2 = Swap<TWidth>(2, factor, u2, v + column, target + column, sum2);
            sum3 = Swap<TWidth>(3, factor, u3, v + column, target + column, sum3);
        }

        Put<TWidth>(rowTarget, 0, sum0);
        Put<TWidth>(rowTarget, 1, sum1);
        Put<TWidth>(rowTarget, 2, sum2);
        Put<TWidth>(rowTarget, 3, sum3);
        shared = source;
        return TWidth.Vectors * TOps.Count;
    }

    /// <summary>Dot products with a row that fits the registers.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void NarrowDots<TBiased, TWidth>(T* results, T* u, T* v, T* biases, int* columns, nint count)
        where TBiased : struct, IFlag where TWidth : struct, IWidth
    {
        TVector u0 = Part<TWidth>(u, 0), u1 = Part<TWidth>(u, 1), u2 = Part<TWidth>(u, 2), u3 = Part<TWidth>(u, 3);
        nint e = 0;
        for (; e + 4 <= count; e += 4)
        {
            TOps.StoreSums(results + e,
                Products<TBiased, TWidth>(u0, u1, u2, u3, v, biases, columns[e]),
                Products<TBiased, TWidth>(u0, u1, u2, u3, v, biases, columns[e + 1]),
                Products<TBiased, TWidth>(u0, u1, u2, u3, v, biases, columns[e + 2]),
                Products<TBiased, TWidth>(u0, u1, u2, u3, v, biases, columns[e + 3]));
        }

        if (e == count)
            return;
        TVector last = Products<TBiased, TWidth>(u0, u1, u2, u3, v, biases, columns[count - 1]);
        TOps.StoreSums(results + e,
            Products<TBiased, TWidth>(u0, u1, u2, u3, v, biases, columns[e]),
            Products<TBiased, TWidth>(u0, u1, u2, u3, v, biases, columns[(e + count) >> 1]), last, last);
    }

    [MethodImpl(MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining)]
    private static void WideDots<TBiased>(T* results, T* u, T* v, T* biases, int* columns, nint count, nint stride)
        where TBiased : struct, IFlag
    {
        nint e = 0;
        for (; e + 4 <= count; e += 4)
        {
            FourDots(results + e, u, v + (columns[e] * stride), v + (columns[e + 1] * stride),
                v + (columns[e + 2] * stride), v + (columns[e + 3] * stride), stride);
        }

        if (e < count)
        {
            T* last = v + (columns[count - 1] * stride);
            FourDots(results + e, u, v + (columns[e] * stride), v + (columns[(e + count) >> 1] * stride), last, last,
                stride);
        }

        for (e = 0; TBiased.IsSet && e < count; e++)
            results[e] += biases[columns[e]];
    }

    /// <summary>A vector whose sum is one dot product and its bias.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Products<TBiased, TWidth>(
        TVector u0, TVector u1, TVector u2, TVector u3, T* v, T* biases, nint column)
        where TBiased : struct, IFlag where TWidth : struct, IWidth
    {
        T* row = v + (column * TWidth.Vectors * TOps.Count);
        TVector sum = TBiased.IsSet
            ? TOps.MultiplyAdd(u0, TOps.Load(row), TOps.First(biases[column]))
            : TOps.Multiply(u0, TOps.Load(row));
        if (TWidth.Vectors > 1)
            sum = TOps.MultiplyAdd(u1, Part<TWidth>(row, 1), sum);
        if (TWidth.Vectors > 2)
            sum = TOps.MultiplyAdd(u2, Part<TWidth>(row, 2), sum);
        return TWidth.Vectors > 3 ? TOps.MultiplyAdd(u3, Part<TWidth>(row, 3), sum) : sum;
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Part<TWidth>(T* row, int part) where TWidth : struct, IWidth =>
        part < TWidth.Vectors ? TOps.Load(row + (part * TOps.Count)) : default;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Put<TWidth>(T* row, int part, TVector value) where TWidth : struct, IWidth
    {
        if (part < TWidth.Vectors)
            TOps.Store(row + (part * TOps.Count), value);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static TVector Swap<TWidth>(int part, TVector factor, TVector u, T* v, T* target, TVector rowSum)
        where TWidth : struct, IWidth
    {
        if (part >= TWidth.Vectors)
            return rowSum;
        Put<TWidth>(target, part, TOps.MultiplyAdd(factor, u, Part<TWidth>(target, part)));
        return TOps.MultiplyAdd(factor, Part<TWidth>(v, part), rowSum);
    }

    private readonly struct Stored(T* factors) : IEntryFactors<T>
    {
        public T At(nint e, nint column) => factors[e];
    }
}
