using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Scoring;

/// <summary>Arithmetic on short vectors. The first span gives the length.</summary>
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
}
