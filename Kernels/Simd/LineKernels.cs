using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The two inner loops of every pass: a line's dot products with its partners, and a sum of them.</summary>
internal static unsafe class LineKernels<T, TVector, TOps>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
    private const MethodImplOptions Loop = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    /// <summary>
    /// results[e] = x · v_j, and with <typeparamref name="TBiased"/> also any bias of j, for each partner j. It writes
    /// up to three numbers past the last. <typeparamref name="TFirst"/> says that the partners may be far from the
    /// cache.
    /// </summary>
    [MethodImpl(Inline)]
    public static void Dots<TFirst, TBiased>(T* results, T* x, in Rows<T> v, in Line line)
        where TFirst : struct, IFlag where TBiased : struct, IFlag
    {
        if (TBiased.IsSet && v.Biases == null)
            DotsByWidth<TFirst, No>(results, x, v, line);
        else
            DotsByWidth<TFirst, TBiased>(results, x, v, line);
    }

    /// <summary>sum += Σ_e factors[e] · v_j, over the partners j.</summary>
    [MethodImpl(Inline)]
    public static void Add<TFirst>(T* sum, T* factors, in Rows<T> v, in Line line) where TFirst : struct, IFlag
    {
        nint k = 0, stride = v.Stride;
        for (; k + (4 * TOps.Count) <= stride; k += 4 * TOps.Count)
            Add<TFirst, Four>(sum + k, factors, v.Factors + k, stride, line);
        if (stride - k == TOps.Count)
            Add<TFirst, One>(sum + k, factors, v.Factors + k, stride, line);
        else if (stride - k == 2 * TOps.Count)
            Add<TFirst, Two>(sum + k, factors, v.Factors + k, stride, line);
        else if (stride > k)
            Add<TFirst, Three>(sum + k, factors, v.Factors + k, stride, line);
    }

    [MethodImpl(Inline)]
    public static void Clear(T* sum, nint stride)
    {
        for (nint k = 0; k < stride; k += TOps.Count)
            TOps.Store(sum + k, default);
    }

    /// <summary>Four dot products with x, over a whole number of vectors.</summary>
    [MethodImpl(Inline)]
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

    [MethodImpl(Inline)]
    private static void DotsByWidth<TFirst, TBiased>(T* results, T* x, in Rows<T> v, in Line line)
        where TFirst : struct, IFlag where TBiased : struct, IFlag
    {
        if (!line.HasRoom)
            WideDots<No, TBiased>(results, x, v, line);
        else if (v.Stride == 4 * TOps.Count)
            NarrowDots<TFirst, TBiased, Four>(results, x, v.Factors, v.Biases, line.Partners, line.Count);
        else if (v.Stride == 2 * TOps.Count)
            NarrowDots<TFirst, TBiased, Two>(results, x, v.Factors, v.Biases, line.Partners, line.Count);
        else if (v.Stride == TOps.Count)
            NarrowDots<TFirst, TBiased, One>(results, x, v.Factors, v.Biases, line.Partners, line.Count);
        else if (v.Stride == 3 * TOps.Count)
            NarrowDots<TFirst, TBiased, Three>(results, x, v.Factors, v.Biases, line.Partners, line.Count);
        else
            WideDots<TFirst, TBiased>(results, x, v, line);
    }

    /// <summary>For rows that fit the registers. The next lines' partners fill the last four.</summary>
    [MethodImpl(Loop)]
    private static void NarrowDots<TFirst, TBiased, TWidth>(
        T* results, T* x, T* v, T* biases, int* partners, nint count)
        where TFirst : struct, IFlag where TBiased : struct, IFlag where TWidth : struct, IWidth
    {
        TVector x0 = Part<TWidth>(x, 0), x1 = Part<TWidth>(x, 1), x2 = Part<TWidth>(x, 2), x3 = Part<TWidth>(x, 3);
        for (int* end = partners + count; partners < end; partners += 4, results += 4)
        {
            TOps.StoreSums(
                results,
                Products<TFirst, TBiased, TWidth>(x0, x1, x2, x3, v, biases, partners, 0),
                Products<TFirst, TBiased, TWidth>(x0, x1, x2, x3, v, biases, partners, 1),
                Products<TFirst, TBiased, TWidth>(x0, x1, x2, x3, v, biases, partners, 2),
                Products<TFirst, TBiased, TWidth>(x0, x1, x2, x3, v, biases, partners, 3));
        }
    }

    /// <summary>For any rank. The last partner fills the last four.</summary>
    [MethodImpl(Loop)]
    private static void WideDots<TFirst, TBiased>(T* results, T* x, in Rows<T> v, in Line line)
        where TFirst : struct, IFlag where TBiased : struct, IFlag
    {
        int* partners = line.Partners;
        for (nint e = 0, last = line.Count - 1; e <= last; e += 4)
        {
            for (nint next = e + 4; TFirst.IsSet && next < e + 8; next++)
            {
                for (T* row = v[partners[next]], end = row + v.Stride; row < end; row += 64 / sizeof(T))
                    Prefetch(row, 64);
            }
            FourDots(
                results + e, x, v[partners[e]], v[partners[Math.Min(e + 1, last)]], v[partners[Math.Min(e + 2, last)]],
                v[partners[Math.Min(e + 3, last)]], v.Stride);
        }
        for (nint e = 0; TBiased.IsSet && e < line.Count; e++)
            results[e] += v.Biases[partners[e]];
    }

    /// <summary>A vector whose sum is one dot product and its bias.</summary>
    [MethodImpl(Inline)]
    private static TVector Products<TFirst, TBiased, TWidth>(
        TVector x0, TVector x1, TVector x2, TVector x3, T* v, T* biases, int* partners, int e)
        where TFirst : struct, IFlag where TBiased : struct, IFlag where TWidth : struct, IWidth
    {
        int bytes = TWidth.Vectors * sizeof(TVector);
        if (TFirst.IsSet)
            Prefetch((byte*)v + ((nint)partners[e + Line.Lookahead] * bytes), bytes);
        nint partner = partners[e];
        T* row = (T*)((byte*)v + (partner * bytes));
        TVector sum = TBiased.IsSet
            ? TOps.MultiplyAdd(x0, TOps.Load(row), TOps.First(biases[partner]))
            : TOps.Multiply(x0, TOps.Load(row));
        return AddPart<TWidth>(AddPart<TWidth>(AddPart<TWidth>(sum, x1, row, 1), x2, row, 2), x3, row, 3);
    }

    /// <summary>
    /// Up to four vectors of the rows. On a long line two sums take turns, so neither waits for itself.
    /// </summary>
    [MethodImpl(Loop)]
    private static void Add<TFirst, TWidth>(T* sum, T* factors, T* v, nint stride, in Line line)
        where TFirst : struct, IFlag where TWidth : struct, IWidth
    {
        TVector s0 = default, s1 = default, s2 = default, s3 = default;
        int* partners = line.Partners, ahead = partners + (line.HasRoom ? Line.Lookahead : 0);
        nint e = 0, count = line.Count;
        if (count >= 32)
        {
            TVector t0 = default, t1 = default, t2 = default, t3 = default;
            for (; e + 1 < count; e += 2)
            {
                AddRow<TFirst, TWidth>(ref s0, ref s1, ref s2, ref s3, factors[e], v, stride, partners, ahead, e);
                AddRow<TFirst, TWidth>(
                    ref t0, ref t1, ref t2, ref t3, factors[e + 1], v, stride, partners + 1, ahead + 1, e);
            }
            (s0, s1, s2, s3) = (TOps.Add(s0, t0), TOps.Add(s1, t1), TOps.Add(s2, t2), TOps.Add(s3, t3));
        }
        for (; e < count; e++)
            AddRow<TFirst, TWidth>(ref s0, ref s1, ref s2, ref s3, factors[e], v, stride, partners, ahead, e);
        AddTo<TWidth>(sum, 0, s0);
        AddTo<TWidth>(sum, 1, s1);
        AddTo<TWidth>(sum, 2, s2);
        AddTo<TWidth>(sum, 3, s3);
    }

    [MethodImpl(Inline)]
    private static void AddRow<TFirst, TWidth>(
        ref TVector s0, ref TVector s1, ref TVector s2, ref TVector s3, T weight, T* v, nint stride, int* partners,
        int* ahead, nint e) where TFirst : struct, IFlag where TWidth : struct, IWidth
    {
        if (TFirst.IsSet)
            Prefetch(v + (ahead[e] * stride), TWidth.Vectors * sizeof(TVector));
        T* row = v + (partners[e] * stride);
        TVector factor = TOps.Broadcast(weight);
        s0 = AddPart<TWidth>(s0, factor, row, 0);
        s1 = AddPart<TWidth>(s1, factor, row, 1);
        s2 = AddPart<TWidth>(s2, factor, row, 2);
        s3 = AddPart<TWidth>(s3, factor, row, 3);
    }

    [MethodImpl(Inline)]
    private static void Prefetch(void* start, int bytes)
    {
        if (!Sse.IsSupported)
            return;
        Sse.Prefetch0(start);
        if (bytes > 64)
            Sse.Prefetch0((byte*)start + 64);
        if (bytes > 128)
            Sse.Prefetch0((byte*)start + 128);
        if (bytes > 192)
            Sse.Prefetch0((byte*)start + 192);
    }

    [MethodImpl(Inline)]
    private static TVector Part<TWidth>(T* row, int part) where TWidth : struct, IWidth =>
        part < TWidth.Vectors ? TOps.Load(row + (part * TOps.Count)) : default;

    [MethodImpl(Inline)]
    private static TVector AddPart<TWidth>(TVector sum, TVector factor, T* row, int part)
        where TWidth : struct, IWidth =>
        part < TWidth.Vectors ? TOps.MultiplyAdd(factor, TOps.Load(row + (part * TOps.Count)), sum) : sum;

    [MethodImpl(Inline)]
    private static void AddTo<TWidth>(T* row, int part, TVector value) where TWidth : struct, IWidth
    {
        if (part < TWidth.Vectors)
            TOps.Store(row + (part * TOps.Count), TOps.Add(value, Part<TWidth>(row, part)));
    }
}
