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

/// <summary>The positions from <paramref name="Start"/> to before End, and the first line that has any.</summary>
internal readonly record struct Window(long Start, long End, long FirstLine);

/// <summary>Adds Σ v vᵀ over those of a line's entries in a window. An item is a line and an element.</summary>
internal readonly struct RowGramKernel<T>(Triangles<T> grams, Segments segments, MatrixView<T> partners, Window window)
    : IKernel where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long rank = grams.Rank, line = window.FirstLine + (item / rank / rank), a = item / rank % rank, b = item % rank;
        if (b > a)
            return;
        T sum = T.Zero;
        long end = Math.Min(segments.LineStarts[line + 1], window.End);
        for (long at = Math.Max(segments.LineStarts[line], window.Start); at < end; at++)
        {
            long row = partners.Lines.Row(segments.Partners[at]);
            sum += partners.Data[row + a] * partners.Data[row + b];
        }
        grams.At(line, a, b) += sum;
    }
}

/// <summary>Cholesky's factorisation of each matrix + shift · I, in place. An item is a line, from the first.</summary>
internal readonly struct CholeskyKernel<T>(Triangles<T> grams, long firstLine, T shift, T epsilon) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long line = firstLine + item;
        for (long a = 0; a < grams.Rank; a++)
        {
            T diagonal = grams.At(line, a, a) + shift, pivot = diagonal;
            for (long b = 0; b < a; b++)
            {
                T rest = grams.At(line, a, b);
                for (long k = 0; k < b; k++)
                    rest -= grams.At(line, a, k) * grams.At(line, b, k);
                rest *= grams.At(line, b, b);
                grams.At(line, a, b) = rest;
                pivot -= rest * rest;
            }
            grams.At(line, a, a) = Sign.IsPositive(pivot - (epsilon * diagonal)) ? T.One / T.Sqrt(pivot) : T.Zero;
        }
    }
}

/// <summary>Forward and back substitution, in work space that is interleaved likewise. An item is a line.</summary>
internal readonly struct SolveKernel<T>(
    MatrixView<T> target, ArrayView<T> source, Triangles<T> factors, ArrayView<T> work) : IKernel
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public void Run(long item)
    {
        long row = target.Lines.Row(item);
        for (long a = 0; a < factors.Rank; a++)
        {
            T rest = source[row + a];
            for (long b = 0; b < a; b++)
                rest -= factors.At(item, a, b) * Unknown(item, b);
            Unknown(item, a) = rest * factors.At(item, a, a);
        }
        for (long a = factors.Rank - 1; a >= 0; a--)
        {
            T rest = Unknown(item, a);
            for (long b = a + 1; b < factors.Rank; b++)
                rest -= factors.At(item, b, a) * Unknown(item, b);
            rest *= factors.At(item, a, a);
            Unknown(item, a) = rest;
            target.Data[row + a] = rest;
        }
    }

    private ref T Unknown(long line, long component) => ref work[(component * factors.Count) + line];
}
