using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// Each row's and column's own Gram matrix, as a lower Cholesky factor whose diagonal holds the reciprocal pivots.
/// </summary>
internal sealed unsafe class RowGrams<T>(SparsePattern pattern, Workers workers)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly T Epsilon = T.BitIncrement(T.One) - T.One;

    private readonly SparsePattern _transposed = Transpose(pattern);

    public static void Solve(Workers workers, Factors<T> target, Factors<T> source, Slice<T> choleskyFactors) =>
        workers.Run(workers.PartsFor(4 * choleskyFactors.Length), new SolveJob(target, source, choleskyFactors.Pointer()));

    public void Factor(Factors<T> point, T shift, Slice<T> choleskyFactors)
    {
        long size = (long)point.Layout.Rank * point.Layout.Rank;
        int parts = workers.PartsFor(pattern.Entries * size);
        T* factors = choleskyFactors.Pointer();
        workers.Run(parts, new FactorJob(pattern, point.V, shift, factors));
        workers.Run(parts, new FactorJob(_transposed, point.U, shift, factors + (pattern.Rows * size)));
    }

    private static SparsePattern Transpose(SparsePattern pattern)
    {
        int[] starts = [0, .. pattern.ColumnCounts()], rows = new int[pattern.Entries];
        for (int column = 0; column < pattern.Columns; column++)
            starts[column + 1] += starts[column];
        int[] next = [.. starts];
        for (int row = 0; row < pattern.Rows; row++)
        {
            for (int e = pattern.RowStarts[row]; e < pattern.RowStarts[row + 1]; e++)
                rows[next[pattern.ColumnIndices[e]]++] = row;
        }

        return new(pattern.Columns, pattern.Rows, starts, rows);
    }

    private readonly struct FactorJob(SparsePattern pattern, Block<T> other, T shift, T* factors) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            var (start, end) = Workers.Share(pattern.Rows, part, parts);
            int rank = other.Width;
            T* partners = other.Data.Pointer();
            for (long row = start; row < end; row++)
            {
                T* gram = factors + (row * rank * rank);
                new Span<T>(gram, rank * rank).Clear();
                for (int e = pattern.RowStarts[row]; e < pattern.RowStarts[row + 1]; e++)
                {
                    T* v = partners + ((long)pattern.ColumnIndices[e] * other.Stride);
                    for (int i = 0; i < rank; i++)
                    {
                        for (int k = 0; k <= i; k++)
                            gram[(i * rank) + k] += v[i] * v[k];
                    }
                }

                Decompose(gram, rank);
            }
        }

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void Decompose(T* gram, int rank)
        {
            for (int i = 0; i < rank; i++)
            {
                T* row = gram + (i * rank);
                T diagonal = row[i] + shift, pivot = diagonal;
                for (int k = 0; k < i; k++)
                {
                    T* above = gram + (k * rank);
                    for (int j = 0; j < k; j++)
                        row[k] -= row[j] * above[j];
                    row[k] *= above[k];
                    pivot -= row[k] * row[k];
                }

                row[i] = pivot > Epsilon * diagonal ? T.One / T.Sqrt(pivot) : T.Zero;
            }
        }
    }

    private readonly struct SolveJob(Factors<T> target, Factors<T> source, T* factors) : IJob
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            var (rows, columns, rank, stride, _) = source.Layout;
            var (start, end) = Workers.Share((long)rows + columns, part, parts);
            FactorPointers<T> from = new(source), to = new(target);
            for (long row = start; row < end; row++)
            {
                T* b = row < rows ? from.U + (row * stride) : from.V + ((row - rows) * stride);
                T* x = row < rows ? to.U + (row * stride) : to.V + ((row - rows) * stride);
                T* lower = factors + (row * rank * rank);
                for (int i = 0; i < rank; i++)
                {
                    T value = b[i];
                    for (int k = 0; k < i; k++)
                        value -= lower[(i * rank) + k] * x[k];
                    x[i] = value * lower[(i * rank) + i];
                }

                for (int i = rank - 1; i >= 0; i--)
                {
                    T value = x[i] *= lower[(i * rank) + i];
                    for (int k = 0; k < i; k++)
                        x[k] -= lower[(i * rank) + k] * value;
                }
            }
        }
    }
}
