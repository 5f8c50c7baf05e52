using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace GpuSaddle.Kernels.Simd;

/// <summary>What a pass does with each entry of a line, given the dot product with the entry's partner.</summary>
internal interface ITerm<T>
{
    /// <summary>Whether it needs that product.</summary>
    static virtual bool Dots => true;

    /// <summary>Whether its result times the partner is added up.</summary>
    static virtual bool Adds => true;

    /// <summary>Whether this is the first pass to read the partners, which may then be far from the cache.</summary>
    static virtual bool Prefetches => true;

    /// <summary>The entry's result, where <paramref name="e"/> counts from the start of the line.</summary>
    T At(nint e, nint partner, T dot);

    /// <summary>Moves running sums out of T, whose digits a long line would exhaust.</summary>
    void Flush();
}

/// <summary>The inner loop of every pass over the entries: one line against the factors of its partners.</summary>
internal static unsafe class LineKernels<T, TVector, TOps>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;
    private const MethodImplOptions Loop = MethodImplOptions.AggressiveOptimization | MethodImplOptions.NoInlining;

    // Entries between flushes.
    private const int Run = 256;

    /// <summary>sum += Σ_e term.At(e, j, x · v_j) · v_j, over the partners j of the line.</summary>
    [MethodImpl(Inline)]
    public static void Pass<TTerm>(in TTerm term, in Line line, T* x, in Rows<T> v, T* sum)
        where TTerm : struct, ITerm<T>
    {
        if (v.Stride == 4 * TOps.Count)
            Narrow<TTerm, Four>(term, line, x, v.Factors, sum);
        else if (v.Stride == 2 * TOps.Count)
            Narrow<TTerm, Two>(term, line, x, v.Factors, sum);
        else if (v.Stride == TOps.Count)
            Narrow<TTerm, One>(term, line, x, v.Factors, sum);
        else if (v.Stride == 3 * TOps.Count)
            Narrow<TTerm, Three>(term, line, x, v.Factors, sum);
        else
            Wide(term, line, x, v.Factors, v.Stride, sum);
    }

    /// <summary>Sets a sum for the factors and one for the bias to zero.</summary>
    [MethodImpl(Inline)]
    public static void Clear(T* sum, nint stride, T* bias)
    {
        for (nint k = 0; k < stride; k += TOps.Count)
            TOps.Store(sum + k, default);
        *bias = T.Zero;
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

    /// <summary>For rows that fit the registers.</summary>
    [MethodImpl(Loop)]
    private static void Narrow<TTerm, TWidth>(in TTerm shared, in Line line, T* x, T* v, T* sum)
        where TTerm : struct, ITerm<T> where TWidth : struct, IWidth
    {
        TTerm term = shared;
        TVector x0 = default, x1 = default, x2 = default, x3 = default;
        if (TTerm.Dots)
            (x0, x1, x2, x3) = (Part<TWidth>(x, 0), Part<TWidth>(x, 1), Part<TWidth>(x, 2), Part<TWidth>(x, 3));
        int* partners = line.Partners, ahead = line.Ahead;
        for (nint e = 0; e < line.Count; term.Flush())
        {
            TVector s0 = default, s1 = default, s2 = default, s3 = default;
            for (nint end = Math.Min(line.Count, e + Run); e < end; e++)
            {
                if (TTerm.Prefetches)
                    Prefetch<TWidth>(v + ((nint)ahead[e] * (TWidth.Vectors * TOps.Count)));
                nint partner = partners[e];
                T* row = v + (partner * (TWidth.Vectors * TOps.Count));
                T result = term.At(e, partner, TTerm.Dots ? Dot<TWidth>(x0, x1, x2, x3, row) : T.Zero);
                if (!TTerm.Adds)
                    continue;
                TVector factor = TOps.Broadcast(result);
                s0 = AddPart<TWidth>(s0, factor, row, 0);
                s1 = AddPart<TWidth>(s1, factor, row, 1);
                s2 = AddPart<TWidth>(s2, factor, row, 2);
                s3 = AddPart<TWidth>(s3, factor, row, 3);
            }
            if (!TTerm.Adds)
                continue;
            AddTo<TWidth>(sum, 0, s0);
            AddTo<TWidth>(sum, 1, s1);
            AddTo<TWidth>(sum, 2, s2);
            AddTo<TWidth>(sum, 3, s3);
        }
    }

    /// <summary>Four entries at a time, which share each load of x and of the sum. The last entry fills gaps.</summary>
    [MethodImpl(Loop)]
    private static void Wide<TTerm>(in TTerm shared, in Line line, T* x, T* v, nint stride, T* sum)
        where TTerm : struct, ITerm<T>
    {
        TTerm term = shared;
        InlineArray4<T> four = default;
        T* results = (T*)&four;
        int* partners = line.Partners;
        for (nint e = 0, last = line.Count - 1; e <= last; e += 4)
        {
            nint count = Math.Min(4, last + 1 - e);
            T* a = v + (partners[e] * stride), b = v + (partners[Math.Min(e + 1, last)] * stride);
            T* c = v + (partners[Math.Min(e + 2, last)] * stride), d = v + (partners[e + count - 1] * stride);
            if (TTerm.Dots)
                FourDots(results, x, a, b, c, d, stride);
            for (nint k = 0; k < 4; k++)
            {
                if (TTerm.Prefetches && k < count)
                    Prefetch<Four>(v + (line.Ahead[e + k] * stride));
                results[k] = k < count ? term.At(e + k, partners[e + k], results[k]) : T.Zero;
            }
            if (TTerm.Adds)
                AddFour(sum, results, a, b, c, d, stride);
            if (e % Run == Run - 4)
                term.Flush();
        }
        term.Flush();
    }

    [MethodImpl(Inline)]
    private static void AddFour(T* sum, T* factors, T* a, T* b, T* c, T* d, nint length)
    {
        TVector ofA = TOps.Broadcast(factors[0]), ofB = TOps.Broadcast(factors[1]);
        TVector ofC = TOps.Broadcast(factors[2]), ofD = TOps.Broadcast(factors[3]);
        for (nint k = 0; k < length; k += TOps.Count)
        {
            TVector first = TOps.MultiplyAdd(ofA, TOps.Load(a + k), TOps.Multiply(ofB, TOps.Load(b + k)));
            TVector second = TOps.MultiplyAdd(ofC, TOps.Load(c + k), TOps.MultiplyAdd(ofD, TOps.Load(d + k), first));
            TOps.Store(sum + k, TOps.Add(second, TOps.Load(sum + k)));
        }
    }

    [MethodImpl(Inline)]
    private static T Dot<TWidth>(TVector x0, TVector x1, TVector x2, TVector x3, T* row) where TWidth : struct, IWidth
    {
        TVector sum = AddPart<TWidth>(TOps.Multiply(x0, TOps.Load(row)), x1, row, 1);
        return TOps.Sum(AddPart<TWidth>(AddPart<TWidth>(sum, x2, row, 2), x3, row, 3));
    }

    [MethodImpl(Inline)]
    private static void Prefetch<TWidth>(T* row) where TWidth : struct, IWidth
    {
        if (!Sse.IsSupported)
            return;
        int bytes = TWidth.Vectors * sizeof(TVector);
        Sse.Prefetch0(row);
        if (bytes > 64)
            Sse.Prefetch0((byte*)row + 64);
        if (bytes > 128)
            Sse.Prefetch0((byte*)row + 128);
        if (bytes > 192)
            Sse.Prefetch0((byte*)row + 192);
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
