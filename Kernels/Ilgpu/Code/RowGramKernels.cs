using System.Numerics;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// A lower triangle for each line of one side, interleaved so that threads on neighbouring lines read neighbouring
/// numbers. Once factored, the diagonal holds the reciprocals of the pivots, with zero for a dropped component.
/// </summary>
internal readonly record struct Triangles<T>(ArrayView<T> Data, long Count, long Rank) where T : unmanaged
{
    public ref T At(long line, long a, long b) => ref Data[(((a * Rank) + b) * Count) + line];
}

/// <summary>Σ v vᵀ + shift · I over a line's entries. An item is a line and an element.</summary>
internal readonly struct RowGramKernel<T>(Triangles<T> grams, Segments segments, MatrixView<T> partners, T shift)
    : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long line = item / (grams.Rank * grams.Rank), a = item / grams.Rank % grams.Rank, b = item % grams.Rank;
        if (b > a)
            return;
        T sum = T.Zero;
        long end = segments.Starts[segments.FirstOfLine[line + 1]];
        for (long at = segments.Starts[segments.FirstOfLine[line]]; at < end; at++)
        {
            long row = partners.Lines.Row(segments.Partners[at]);
            sum += partners.Data[row + a] * partners.Data[row + b];
        }
        grams.At(line, a, b) = a == b ? sum + shift : sum;
    }
}

/// <summary>Cholesky's factorisation in place. An item is a line.</summary>
internal readonly struct CholeskyKernel<T>(Triangles<T> grams, T epsilon) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        for (long a = 0; a < grams.Rank; a++)
        {
            T diagonal = grams.At(item, a, a), pivot = diagonal;
            for (long b = 0; b < a; b++)
            {
                T rest = grams.At(item, a, b);
                for (long k = 0; k < b; k++)
                    rest -= grams.At(item, a, k) * grams.At(item, b, k);
                rest *= grams.At(item, b, b);
                grams.At(item, a, b) = rest;
                pivot -= rest * rest;
            }
            grams.At(item, a, a) = Sign.IsPositive(pivot - (epsilon * diagonal)) ? T.One / T.Sqrt(pivot) : T.Zero;
        }
    }
}

/// <summary>Forward and back substitution. An item is a line.</summary>
internal readonly struct SolveKernel<T>(MatrixView<T> target, ArrayView<T> source, Triangles<T> factors) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long row = target.Lines.Row(item);
        for (long a = 0; a < factors.Rank; a++)
        {
            T rest = source[row + a];
            for (long b = 0; b < a; b++)
                rest -= factors.At(item, a, b) * target.Data[row + b];
            target.Data[row + a] = rest * factors.At(item, a, a);
        }
        for (long a = factors.Rank - 1; a >= 0; a--)
        {
            T rest = target.Data[row + a];
            for (long b = a + 1; b < factors.Rank; b++)
                rest -= factors.At(item, b, a) * target.Data[row + b];
            target.Data[row + a] = rest * factors.At(item, a, a);
        }
    }
}
