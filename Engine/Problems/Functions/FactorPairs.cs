using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Input;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle.Problems;

/// <summary>The host's arithmetic on factor pairs, and their way to and from a device.</summary>
internal static class FactorPairs
{
    public static FactorPair Zero(this IMatrixFunction f, int rank) => new(f.Rows, f.Columns, rank);

    /// <summary>Factors of independent normal numbers, whose product has cells of about the given size.</summary>
    public static FactorPair Random(this IMatrixFunction f, int rank, double size, ulong seed)
    {
        double spread = Math.Sqrt(size / Math.Sqrt(rank));
        double[,] Factor(int rows, int stream) =>
            Grid.Of(rows, rank, (i, k) => spread * Gaussian.At(Gaussian.Hash(seed, stream), ((long)i * rank) + k));
        return new(Factor(f.Rows, 0), Factor(f.Columns, 1));
    }

    public static FactorPair GradientProducts(this IMatrixFunction f, FactorPair x, FactorPair by)
    {
        FactorPair result = f.Zero(by.Rank);
        f.AddGradientProducts(x, by, result);
        return result;
    }

    public static FactorPair HessianProducts(this IMatrixFunction f, FactorPair x, FactorPair direction, FactorPair by)
    {
        FactorPair result = f.Zero(by.Rank);
        f.AddHessianProducts(x, direction, by, result);
        return result;
    }

    /// <summary>Factors of the matrix a + t · b, which are theirs side by side.</summary>
    public static FactorPair Plus(this FactorPair a, double t, FactorPair b)
    {
        double[,] Join(double[,] left, double[,] right, double factor) => Grid.Of(
            left.GetLength(0), a.Rank + b.Rank, (i, k) => k < a.Rank ? left[i, k] : factor * right[i, k - a.Rank]);
        return new(Join(a.U, b.U, t), Join(a.V, b.V, 1));
    }

    /// <summary>For the products of M with these factors, ⟨M, UVᵀ⟩. Each half alone gives it, and both count.</summary>
    public static double Inner(this FactorPair by, FactorPair products) =>
        (Dot(by.U, products.U) + Dot(by.V, products.V)) / 2;

    public static double Dot(double[,] a, double[,] b)
    {
        Span<double> left = a.Flat(), right = b.Flat();
        double sum = 0;
        for (int e = 0; e < left.Length; e++)
            sum += left[e] * right[e];
        return sum;
    }

    public static FactorPair ReadPair<T>(this IBackend<T> backend, Factors<T> source)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        double[,] Read(Block<T> block)
        {
            T[] values = backend.ReadRows(block);
            return Grid.Of(block.Rows, block.Width, (i, k) => double.CreateTruncating(values[(i * block.Width) + k]));
        }

        return new(Read(source.U), Read(source.V));
    }

    public static void WritePair(this IBackend<double> backend, Factors<double> target, FactorPair source)
    {
        backend.WriteRows(target.U, (row, values) => source.U.Row(row).CopyTo(values));
        backend.WriteRows(target.V, (row, values) => source.V.Row(row).CopyTo(values));
    }
}
