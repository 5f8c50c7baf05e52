using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Products of tall matrices with each other and with small ones.</summary>
internal sealed unsafe class MatrixKernels<T, TVector, TOps>(Workers workers)
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;

    // Rows are taken this many at a time, which keeps the copies of them in the first-level cache.
    public const int Chunk = 64;

    // A Gram matrix is summed in T over this many rows, and in double from there, in at most this many numbers in all.
    private const int RunLength = 4 * Chunk, MostPartialSums = 1 << 20;

    private T[] _small = [];

    public static int Stride(int width) => (width + TOps.Count - 1) & -TOps.Count;

    public void Gram(in GramTerm<T> term, Span<double> result)
    {
        long cells = (long)term.Left.Width * term.Right.Stride;

        // Each part has a whole product of its own to clear and add up, so parts are few and long.
        long most = Math.Min(term.Left.Rows / (2 * RunLength), MostPartialSums / Math.Max(1, cells));
        int parts = (int)Math.Clamp(most, 1, Workers.PartsFor(term.Left.Rows * cells / 16));
        workers.Run(parts, new GramJob(term), (cells + (Chunk * term.Right.Stride)) * sizeof(T), result);
    }

    public void Multiply(Block<T> target, Block<T> source, ReadOnlySpan<double> matrix, bool accumulate)
    {
        fixed (T* padded = Small(source.Width * target.Stride))
        {
            for (int i = 0; i < source.Width; i++)
            {
                for (int k = 0; k < target.Width; k++)
                    padded[(i * target.Stride) + k] = T.CreateTruncating(matrix[(i * target.Width) + k]);
            }

            int parts = Workers.PartsFor(target.Data.Length * (16 + source.Width) / 16);
            workers.Run(
                parts, new MultiplyJob(target, source, padded, accumulate), (long)Chunk * source.Stride * sizeof(T));
        }
    }

    /// <summary>c (+)= a · b, where a[i, k] lies at i · rowStep + k · innerStep, and b and c share a stride.</summary>
    [MethodImpl(Hot)]
    public static void Gemm(
        T* c, T* a, T* b, nint rows, nint inner, nint rowStep, nint innerStep, nint stride, bool add)
    {
        nint lanes = TOps.Count;
        for (nint i = 0; i < rows; i += 4)
        {
            // Past the last row the spare accumulators repeat it, and store the same numbers again.
            nint i1 = Math.Min(i + 1, rows - 1), i2 = Math.Min(i + 2, rows - 1), i3 = Math.Min(i + 3, rows - 1);
            T* a0 = a + (i * rowStep), a1 = a + (i1 * rowStep), a2 = a + (i2 * rowStep), a3 = a + (i3 * rowStep);
            for (nint k = 0; k < stride; k += 2 * lanes)
            {
                nint second = k + lanes < stride ? lanes : 0;
                T* c0 = c + (i * stride) + k, c1 = c + (i1 * stride) + k;
                T* c2 = c + (i2 * stride) + k, c3 = c + (i3 * stride) + k, row = b + k;
                Pair s0 = default, s1 = default, s2 = default, s3 = default;
                if (add)
                    (s0, s1, s2, s3) = (new(c0, second), new(c1, second), new(c2, second), new(c3, second));
                for (nint at = 0, end = inner * innerStep; at < end; at += innerStep, row += stride)
                {
                    var factors = new Pair(row, second);
                    s0.Add(a0[at], factors);
                    s1.Add(a1[at], factors);
                    s2.Add(a2[at], factors);
                    s3.Add(a3[at], factors);
                }

                s0.Store(c0, second);
                s1.Store(c1, second);
                s2.Store(c2, second);
                s3.Store(c3, second);
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static void Scale(T* target, T* source, T factor, nint length)
    {
        for (nint k = 0; k < length; k += TOps.Count)
            TOps.Store(target + k, TOps.Multiply(TOps.Broadcast(factor), TOps.Load(source + k)));
    }

    /// <summary>Zeros for a small operand, good until the next call.</summary>
    public T[] Small(int length)
    {
        if (_small.Length < length)
            _small = new T[length];
        _small.AsSpan(0, length).Clear();
        return _small;
    }

    /// <summary>Two vectors of one row, held in registers.</summary>
    [method: MethodImpl(MethodImplOptions.AggressiveInlining)]
    private struct Pair(T* source, nint second)
    {
        private TVector _low = TOps.Load(source);
        private TVector _high = TOps.Load(source + second);

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public void Add(T factor, Pair other)
        {
            TVector broadcast = TOps.Broadcast(factor);
            _low = TOps.MultiplyAdd(broadcast, other._low, _low);
            _high = TOps.MultiplyAdd(broadcast, other._high, _high);
        }

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public readonly void Store(T* target, nint second)
        {
            TOps.Store(target, _low);
            TOps.Store(target + second, _high);
        }
    }

    private readonly struct MultiplyJob(Block<T> target, Block<T> source, T* matrix, bool accumulate) : IJob
    {
        public void Run(in JobPart part)
        {
            var (start, end) = part.Of(target.Rows);
            for (long i = start; i < end; i += Chunk)
            {
                int rows = (int)Math.Min(Chunk, end - i);
                T* to = target.Data.Pointer() + (i * target.Stride), from = source.Data.Pointer() + (i * source.Stride);
                if (from == to)
                    new Span<T>(to, rows * source.Stride).CopyTo(new(from = (T*)part.Scratch, rows * source.Stride));
                Gemm(to, from, matrix, rows, source.Width, source.Stride, 1, target.Stride, accumulate);
            }
        }
    }

    private readonly struct GramJob(GramTerm<T> term) : IJob
    {
        [MethodImpl(Hot)]
        public void Run(in JobPart part)
        {
            var (left, right, _) = term;
            var (start, end) = part.Of(left.Rows);
            int cells = left.Width * right.Stride, stride = right.Stride;
            double* totals = part.Sums;
            T* partial = (T*)part.Scratch, weighted = partial + cells;
            T* weights = term.Weights.Pointer();
            for (long i = start, chunk = 0; i < end; i += Chunk, chunk++)
            {
                int rows = (int)Math.Min(Chunk, end - i);
                T* b = right.Data.Pointer() + (i * stride);
                for (int row = 0; weights != null && row < rows; row++)
                    Scale(weighted + (row * stride), b + (row * stride), weights[i + row], stride);
                Gemm(partial, left.Data.Pointer() + (i * left.Stride), weights == null ? b : weighted, left.Width, rows,
                    1, left.Stride, stride, add: chunk % 4 != 0);
                if (chunk % 4 != 3 && i + rows < end)
                    continue;
                for (int row = 0; row < left.Width; row++)
                {
                    for (int k = 0; k < right.Width; k++)
                        totals[(row * right.Width) + k] += double.CreateTruncating(partial[(row * stride) + k]);
                }
            }
        }
    }
}
