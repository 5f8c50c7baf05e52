using System.Numerics;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace GpuSaddle.Fitting;

/// <summary>Dense arithmetic in double precision on the host, in place and without allocations.</summary>
internal static class HostAlgebra
{
    public const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining | Hot;

    /// <summary>The product of a with the first numbers of b.</summary>
    [MethodImpl(Inline)]
    public static double Dot(ReadOnlySpan<double> a, ReadOnlySpan<double> b)
    {
        ref double left = ref MemoryMarshal.GetReference(a), right = ref MemoryMarshal.GetReference(b[..a.Length]);
        Vector<double> sums = default;
        int k = 0;
        for (; k + Vector<double>.Count <= a.Length; k += Vector<double>.Count)
            sums += Vector.LoadUnsafe(ref left, (nuint)k) * Vector.LoadUnsafe(ref right, (nuint)k);
        double sum = Vector.Sum(sums);
        for (; k < a.Length; k++)
            sum += a[k] * b[k];
        return sum;
    }

    /// <summary>Adds factor · source to the first numbers of the target.</summary>
    [MethodImpl(Inline)]
    public static void Add(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        ref double to = ref MemoryMarshal.GetReference(target[..source.Length]);
        ref double from = ref MemoryMarshal.GetReference(source);
        int k = 0;
        for (; k + Vector<double>.Count <= source.Length; k += Vector<double>.Count)
        {
            (Vector.LoadUnsafe(ref to, (nuint)k) + (factor * Vector.LoadUnsafe(ref from, (nuint)k)))
                .StoreUnsafe(ref to, (nuint)k);
        }

        for (; k < source.Length; k++)
            target[k] += factor * source[k];
    }

    /// <summary>Adds factor · x xᵀ to a matrix of this order, whose rows are as long as x.</summary>
    [MethodImpl(Inline)]
    public static void AddOuter(Span<double> matrix, int order, double factor, ReadOnlySpan<double> x)
    {
        for (int k = 0; k < order; k++)
            Add(matrix[(k * x.Length)..], factor * x[k], x);
    }

    /// <summary>
    /// Overwrites a lower triangle with its Cholesky factor, whose diagonal holds the reciprocal pivots. A pivot that
    /// rounding has swallowed drops its unknown from <see cref="Solve"/>.
    /// </summary>
    [MethodImpl(Hot)]
    public static void Cholesky(Span<double> matrix, int order, int stride)
    {
        // A panel of rows stays in the cache while each row above it passes by once.
        const int Panel = 16;
        for (int top = 0; top < order; top += Panel)
        {
            int bottom = Math.Min(order, top + Panel);
            for (int k = 0; k < bottom; k++)
            {
                Span<double> above = matrix.Slice(k * stride, k + 1);
                if (k >= top)
                {
                    double pivot = above[k] - Dot(above[..k], above);
                    above[k] = pivot > 1e-15 * above[k] ? 1 / Math.Sqrt(pivot) : 0;
                }

                int i = Math.Max(top, k + 1);
                for (; i + 4 <= bottom; i += 4)
                    EliminateFour(matrix.Slice(i * stride, 4 * stride), stride, above);
                for (; i < bottom; i++)
                {
                    Span<double> row = matrix.Slice(i * stride, k + 1);
                    row[k] = (row[k] - Dot(above[..k], row)) * above[k];
                }
            }
        }
    }

    /// <summary>x = (L Lᵀ)⁻¹ x, for a factor from <see cref="Cholesky"/>.</summary>
    [MethodImpl(Hot)]
    public static void Solve(ReadOnlySpan<double> factor, int order, int stride, Span<double> x)
    {
        for (int i = 0; i < order; i++)
            x[i] = (x[i] - Dot(factor.Slice(i * stride, i), x)) * factor[(i * stride) + i];
        for (int i = order - 1; i >= 0; i--)
            Add(x, -(x[i] *= factor[(i * stride) + i]), factor.Slice(i * stride, i));
    }

    /// <summary>Finishes one column of four rows, whose sums do not wait for each other.</summary>
    [MethodImpl(Inline)]
    private static void EliminateFour(Span<double> rows, int stride, ReadOnlySpan<double> above)
    {
        ref double first = ref rows[0], shared = ref MemoryMarshal.GetReference(above);
        Vector<double> a = default, b = default, c = default, d = default;
        int column = above.Length - 1, whole = column - (column % Vector<double>.Count);
        for (nuint k = 0, next = (nuint)stride; k < (nuint)whole; k += (nuint)Vector<double>.Count)
        {
            Vector<double> x = Vector.LoadUnsafe(ref shared, k);
            a += x * Vector.LoadUnsafe(ref first, k);
            b += x * Vector.LoadUnsafe(ref first, k + next);
            c += x * Vector.LoadUnsafe(ref first, k + (2 * next));
            d += x * Vector.LoadUnsafe(ref first, k + (3 * next));
        }

        ReadOnlySpan<double> sums = [Vector.Sum(a), Vector.Sum(b), Vector.Sum(c), Vector.Sum(d)];
        for (int i = 0; i < sums.Length; i++)
        {
            double rest = rows[(i * stride) + column] - sums[i];
            for (int k = whole; k < column; k++)
                rest -= rows[(i * stride) + k] * above[k];
            rows[(i * stride) + column] = rest * above[column];
        }
    }
}
