using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// Four vectors, with empty views for none, and their coefficients. A kernel cannot take an array of views, so sixteen
/// travel as four of these.
/// </summary>
internal readonly record struct FourVectors<T>(
    ArrayView<T> A, ArrayView<T> B, ArrayView<T> C, ArrayView<T> D, T TimesA, T TimesB, T TimesC, T TimesD)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public T At(long i) => Term(TimesA, A, i) + Term(TimesB, B, i) + Term(TimesC, C, i) + Term(TimesD, D, i);

    public ArrayView<T> Vector(long k) => k < 2 ? (k == 0 ? A : B) : (k == 2 ? C : D);

    private static T Term(T times, ArrayView<T> vector, long i) => vector.Length > 0 ? times * vector[i] : T.Zero;
}

/// <summary>The most vectors that one call combines.</summary>
internal readonly record struct VectorList<T>(FourVectors<T> A, FourVectors<T> B, FourVectors<T> C, FourVectors<T> D)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public T At(long i) => A.At(i) + B.At(i) + C.At(i) + D.At(i);

    public ArrayView<T> Vector(long k) =>
        k < 8 ? (k < 4 ? A.Vector(k) : B.Vector(k - 4)) : (k < 12 ? C.Vector(k - 8) : D.Vector(k - 12));
}

/// <summary>target = value.</summary>
internal readonly struct FillKernel<T>(ArrayView<T> target, T value) : IKernel where T : unmanaged
{
    public void Run(long item) => target[item] = value;
}

/// <summary>target = Σ coefficient · vector.</summary>
internal readonly struct CombineKernel<T>(ArrayView<T> target, VectorList<T> sources) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item) => target[item] = sources.At(item);
}

/// <summary>Slot k = x · vector k. An item is a slot and a lane.</summary>
internal readonly struct DotsKernel<T>(ArrayView<T> x, VectorList<T> others, PartialSums<T> totals) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long slot = item / totals.Lanes, lane = item % totals.Lanes;
        ArrayView<T> other = others.Vector(slot);
        Sum<T> sum = default;
        for (long i = lane; i < x.Length; i += totals.Lanes)
            sum.Add(x[i] * other[i]);
        totals.Store(lane, slot, sum);
    }
}

/// <summary>target = a ∘ b.</summary>
internal readonly struct ProductKernel<T>(ArrayView<T> target, ArrayView<T> a, ArrayView<T> b) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item) => target[item] = a[item] * b[item];
}

/// <summary>target = scale / source, or scale / √source when <paramref name="root"/> is 2.</summary>
internal readonly struct ReciprocalKernel<T>(ArrayView<T> target, ArrayView<T> source, long root, T scale) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        T value = source[item];
        target[item] = Sign.IsPositive(value) ? scale / (root == 2 ? T.Sqrt(value) : value) : T.Zero;
    }
}

/// <summary>Comparisons that hold on every device.</summary>
internal static class Sign
{
    /// <summary>ILGPU's OpenCL code can take the wrong branch on comparing a NaN, so that is asked first.</summary>
    public static bool IsPositive<T>(T value) where T : IFloatingPointIeee754<T> => !T.IsNaN(value) && value > T.Zero;

    /// <summary>a / b where b is positive, and zero elsewhere.</summary>
    public static T Ratio<T>(T a, T b) where T : IFloatingPointIeee754<T> => IsPositive(b) ? a / b : T.Zero;
}

/// <summary>Normal numbers. ILGPU cannot convert a float to a generic type, so each precision has its kernel.</summary>
internal readonly struct RandomSinglesKernel(ArrayView<float> target, Lines lines, ulong seed) : IKernel
{
    public void Run(long item) => target[lines.At(item / lines.Width, item % lines.Width)] = Gaussian.At(seed, item);
}

/// <inheritdoc cref="RandomSinglesKernel"/>
internal readonly struct RandomDoublesKernel(ArrayView<double> target, Lines lines, ulong seed) : IKernel
{
    public void Run(long item) => target[lines.At(item / lines.Width, item % lines.Width)] = Gaussian.At(seed, item);
}
