using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Problems;

/// <summary>
/// Algebra in place on symmetric matrices, of which only the lower triangle of a row-major square is kept. It runs once
/// for every row of a table, where MathNet would spend more on allocating than on arithmetic.
/// </summary>
internal static class Triangles
{
    /// <summary>Inverts a positive definite matrix by the sweep operator. False if it was told to stop.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static bool Invert(Span<double> matrix, int order, Span<double> scratch, Func<bool>? stop = null)
    {
        for (int k = 0; k < order; k++)
        {
            if (stop?.Invoke() is true)
                return false;
            for (int i = 0; i < order; i++)
                scratch[i] = matrix[At(i, k, order)];
            double reciprocal = 1 / scratch[k];
            AddOuter(matrix, scratch[..order], -reciprocal);
            for (int i = 0; i < order; i++)
                matrix[At(i, k, order)] = scratch[i] * reciprocal;
            matrix[At(k, k, order)] = -reciprocal;
        }

        foreach (ref double entry in matrix[..(order * order)])
            entry = -entry;
        return true;
    }

    /// <summary>matrix += scale · x xᵀ.</summary>
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public static void AddOuter(Span<double> matrix, ReadOnlySpan<double> x, double scale)
    {
        for (int i = 0; i < x.Length; i++)
            AddScaled(matrix.Slice(i * x.Length, i + 1), x, scale * x[i]);
    }

    /// <summary>target += scale · x, for as many elements as the target has.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void AddScaled(Span<double> target, ReadOnlySpan<double> x, double scale)
    {
        int i = 0;
        for (; i <= target.Length - Vector<double>.Count; i += Vector<double>.Count)
            (new Vector<double>(target[i..]) + (scale * new Vector<double>(x[i..]))).CopyTo(target[i..]);
        for (; i < target.Length; i++)
            target[i] += scale * x[i];
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static double Dot(ReadOnlySpan<double> x, ReadOnlySpan<double> y)
    {
        var (sums, i) = (Vector<double>.Zero, 0);
        for (; i <= x.Length - Vector<double>.Count; i += Vector<double>.Count)
            sums += new Vector<double>(x[i..]) * new Vector<double>(y[i..]);
        double sum = Vector.Sum(sums);
        for (; i < x.Length; i++)
            sum += x[i] * y[i];
        return sum;
    }

    /// <summary>Where the entry (i, k) is kept.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static int At(int i, int k, int order) => (Math.Max(i, k) * order) + Math.Min(i, k);
}
