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
        workers.Run(workers.PartsFor(4 * choleskyFactors.Length),
            new SolveJob(target, source, choleskyFactors.Pointer()));

    public void Factor<TVector, TOps>(Factors<T> point, T shift, Slice<T> choleskyFactors)
        where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
    {
        long size = (long)point.Layout.Rank * point.Layout.Rank;
        int parts = workers.PartsFor(pattern.Entries * size);
        T* factors = choleskyFactors.Pointer();
        workers.Run(parts, new FactorJob<TVector, TOps>(pattern, point.V, shift, factors));
        workers.Run(parts, new FactorJob<TVector, TOps>(_transposed, point.U, shift, factors + (pattern.Rows * size)));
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

    private readonly struct FactorJob<TVector, TOps>(SparsePattern pattern, Block<T> other, T shift, T* factors) : IJob
        where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
    {
        private const int TileRows = 4;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(int part, int parts)
        {
            var (start, end) = Workers.Share(pattern.Rows, part, parts);
            int rank = other.Width;
            T* partners = other.Data.Pointer();
            T* tile = stackalloc T[TileRows * TOps.Count];
            for (long row = start; row < end; row++)
            {
                T* gram = factors + (row * rank * rank);
                ReadOnlySpan<int> columns =
                    pattern.ColumnIndices.AsSpan(pattern.RowStarts[row]..pattern.RowStarts[row + 1]);
                for (int top = 0; top < rank; top += TileRows)
                {
                    int bottom = Math.Min(rank, top + TileRows);
                    for (int left = 0; left < bottom; left += TOps.Count)
                    {
                        SumTile(tile, partners, columns, top, left);
                        for (int i = top; i < bottom; i++)
                        {
                            for (int k = left; k < Math.Min(rank, left + TOps.Count); k++)
                                gram[(i * rank) + k] = tile[((i - top) * TOps.Count) + k - left];
                        }
                    }
                }

                Decompose(gram, rank);
            }
        }

        /// <summary>Sums four rows of the matrix, one vector wide. Rows past the last repeat it.</summary>
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        private void SumTile(T* tile, T* partners, ReadOnlySpan<int> columns, nint top, nint left)
        {
            nint last = other.Width - 1, stride = other.Stride;
            nint second = Math.Min(top + 1, last), third = Math.Min(top + 2, last), fourth = Math.Min(top + 3, last);
            TVector a = default, b = default, c = default, d = default;
            foreach (int column in columns)
            {
                T* v = partners + (column * stride);
                TVector part = TOps.Load(v + left);
                a = TOps.MultiplyAdd(TOps.Broadcast(v[top]), part, a);
                b = TOps.MultiplyAdd(TOps.Broadcast(v[second]), part, b);
                c = TOps.MultiplyAdd(TOps.Broadcast(v[third]), part, c);
                d = TOps.MultiplyAdd(TOps.Broadcast(v[fourth]), part, d);
            }

            TOps.Store(tile, a);
            TOps.Store(tile + TOps.Count, b);
            TOps.Store(tile + (2 * TOps.Count), c);
            TOps.Store(tile + (3 * TOps.Count), d);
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
