using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>
/// Each row's and column's own Gram matrix, as a lower Cholesky factor whose diagonal holds the reciprocal pivots.
/// </summary>
internal static unsafe class RowGrams<T> where T : unmanaged, IFloatingPointIeee754<T>
{
    private static readonly T Epsilon = T.BitIncrement(T.One) - T.One;

    public static void Solve(Workers workers, Factors<T> target, Factors<T> source, Slice<T> choleskyFactors) =>
        workers.Run(Workers.PartsFor(4 * choleskyFactors.Length),
            new SolveJob(target, source, choleskyFactors.Pointer()));

    public readonly struct FactorKernel<TVector, TOps>(Block<T> other, T shift, T* factors) : ILineKernel
        where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
    {
        private const int TileRows = 4;

        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(in Line line, in JobPart part)
        {
            int rank = other.Width;
            T* partners = other.Data.Pointer(), gram = factors + (line.Index * rank * rank);
            T* tile = stackalloc T[TileRows * TOps.Count];
            for (int top = 0; top < rank; top += TileRows)
            {
                int bottom = Math.Min(rank, top + TileRows);
                for (int left = 0; left < bottom; left += TOps.Count)
                {
                    SumTile(tile, partners, new(line.Partners, (int)line.Count), top, left);
                    for (int i = top; i < bottom; i++)
                    {
                        for (int k = left; k < Math.Min(rank, left + TOps.Count); k++)
                            gram[(i * rank) + k] = tile[((i - top) * TOps.Count) + k - left];
                    }
                }
            }
            Decompose(gram, rank);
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
        public void Run(in JobPart part)
        {
            var (rows, columns, rank, _, _) = source.Layout;
            var (start, end) = part.Of((long)rows + columns);
            Rows<T> fromU = new(source[Side.Rows]), fromV = new(source[Side.Columns]);
            Rows<T> toU = new(target[Side.Rows]), toV = new(target[Side.Columns]);
            for (long row = start; row < end; row++)
            {
                T* b = row < rows ? fromU[(nint)row] : fromV[(nint)(row - rows)];
                T* x = row < rows ? toU[(nint)row] : toV[(nint)(row - rows)];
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
