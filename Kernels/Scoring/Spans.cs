using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>Small operations on vectors. The first span gives the length.</summary>
internal static class Spans
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static T Dot<T>(ReadOnlySpan<T> left, ReadOnlySpan<T> right) where T : unmanaged, INumberBase<T>
    {
        ReadOnlySpan<Vector<T>> a = MemoryMarshal.Cast<T, Vector<T>>(left), b = MemoryMarshal.Cast<T, Vector<T>>(right);
        Vector<T> sums = default;
        for (int k = 0; k < a.Length; k++)
            sums += a[k] * b[k];
        T sum = Vector.Sum(sums);
        for (int k = a.Length * Vector<T>.Count; k < left.Length; k++)
            sum += left[k] * right[k];
        return sum;
    }

    /// <summary>target += scale · source.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Add<T>(Span<T> target, T scale, ReadOnlySpan<T> source) where T : unmanaged, INumberBase<T>
    {
        Span<Vector<T>> a = MemoryMarshal.Cast<T, Vector<T>>(target);
        ReadOnlySpan<Vector<T>> b = MemoryMarshal.Cast<T, Vector<T>>(source);
        for (int k = 0; k < a.Length; k++)
            a[k] += scale * b[k];
        for (int k = a.Length * Vector<T>.Count; k < target.Length; k++)
            target[k] += scale * source[k];
    }

    public static double Norm(ReadOnlySpan<double> vector) => Math.Sqrt(Dot(vector, vector));

    /// <summary>Whether every number is finite and at least <paramref name="least"/>.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool AreFiniteFrom<T>(ReadOnlySpan<T> numbers, double least)
        where T : unmanaged, INumber<T>, IMinMaxValue<T>
    {
        T low = T.Max(T.MinValue, T.CreateSaturating(least));
        ReadOnlySpan<Vector<T>> vectors = MemoryMarshal.Cast<T, Vector<T>>(numbers);
        bool holds = true;
        foreach (Vector<T> x in vectors)
            holds &= Vector.GreaterThanOrEqualAll(x, new(low)) & Vector.LessThanOrEqualAll(x, new(T.MaxValue));
        foreach (T x in numbers[(vectors.Length * Vector<T>.Count)..])
            holds &= x >= low && x <= T.MaxValue;
        return holds;
    }

    /// <summary>Starts to bring the numbers into the cache, where the processor has a way.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch<T>(ReadOnlySpan<T> numbers) where T : unmanaged
    {
        const int Line = 64;
        byte* start = (byte*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(numbers));
        byte* end = start + ((long)numbers.Length * sizeof(T));
        for (start -= (nint)start & (Line - 1); Sse.IsSupported && start < end; start += Line)
            Sse.Prefetch0(start);
    }

    /// <summary>The same for the numbers at some indices.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch<T>(ReadOnlySpan<T> numbers, ReadOnlySpan<int> indices) where T : unmanaged
    {
        var start = (T*)Unsafe.AsPointer(ref MemoryMarshal.GetReference(numbers));
        for (int place = 0; Sse.IsSupported && place < indices.Length; place++)
            Sse.Prefetch0(start + indices[place]);
    }
}
