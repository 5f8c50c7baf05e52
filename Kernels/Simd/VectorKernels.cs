using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Operations that treat a slice as one long vector.</summary>
internal sealed unsafe class VectorKernels<T, TVector, TOps>(Workers workers)
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const MethodImplOptions Hot = MethodImplOptions.AggressiveOptimization;
    private const int MaxVectors = IBackend<T>.MaxVectors;

    // Sums run in T over this many numbers, and in double from there.
    private const int RunLength = 1024;

    public void Fill(T* target, long length, T value) =>
        workers.Run(Workers.PartsFor(length), new FillJob(target, length, value));

    public void Randomize(Block<T> target, ulong seed) =>
        workers.Run(Workers.PartsFor(16L * target.Rows * target.Width), new RandomJob(target, seed));

    public void Combine(Slice<T> target, ReadOnlySpan<Slice<T>> sources, ReadOnlySpan<double> coefficients)
    {
        T** pointers = stackalloc T*[MaxVectors];
        T* factors = stackalloc T[MaxVectors];
        ArgumentOutOfRangeException.ThrowIfGreaterThan(sources.Length, MaxVectors);
        for (int k = 0; k < sources.Length; k++)
        {
            pointers[k] = sources[k].Pointer();
            factors[k] = T.CreateTruncating(coefficients[k]);
        }

        workers.Run(Workers.PartsFor(target.Length),
            new CombineJob(target.Pointer(), target.Length, pointers, factors, sources.Length));
    }

    public void Dots(Slice<T> x, ReadOnlySpan<Slice<T>> others, Span<double> results)
    {
        T** pointers = stackalloc T*[MaxVectors];
        ArgumentOutOfRangeException.ThrowIfGreaterThan(others.Length, MaxVectors);
        for (int k = 0; k < others.Length; k++)
            pointers[k] = others[k].Pointer();
        var job = new DotsJob(x.Pointer(), x.Length, pointers, others.Length);
        workers.Run(Workers.PartsFor(x.Length), job, 0, results[..others.Length]);
    }

    public void Product(T* target, T* a, T* b, long length) =>
        workers.Run(Workers.PartsFor(length), new ProductJob(target, a, b, length));

    public void Reciprocal(T* target, T* source, long length, T scale, bool squareRoot) =>
        workers.Run(Workers.PartsFor(length), new ReciprocalJob(target, source, length, scale, squareRoot));

    private readonly struct FillJob(T* target, long length, T value) : IJob
    {
        public void Run(in JobPart part)
        {
            var (start, end) = part.Of(length);
            for (long i = start; i < end; i += 1 << 24)
                new Span<T>(target + i, (int)Math.Min(end - i, 1 << 24)).Fill(value);
        }
    }

    private readonly struct RandomJob(Block<T> target, ulong seed) : IJob
    {
        [MethodImpl(Hot)]
        public void Run(in JobPart part)
        {
            var (start, end) = part.Of(target.Rows);
            T* data = target.Data.Pointer();
            for (long i = start; i < end; i++)
            {
                for (int k = 0; k < target.Width; k++)
                    data[(i * target.Stride) + k] = T.CreateTruncating(Gaussian.At(seed, (i * target.Width) + k));
            }
        }
    }

    private readonly struct CombineJob(T* target, long length, T** sources, T* factors, int count) : IJob
    {
        [MethodImpl(Hot)]
        public void Run(in JobPart part)
        {
            var (i, end) = part.Of(length);
            int lanes = TOps.Count;
            for (; i + (4 * lanes) <= end; i += 4 * lanes)
            {
                TVector a = default, b = default, c = default, d = default;
                for (int k = 0; k < count; k++)
                {
                    T* source = sources[k] + i;
                    TVector factor = TOps.Broadcast(factors[k]);
                    a = TOps.MultiplyAdd(factor, TOps.Load(source), a);
                    b = TOps.MultiplyAdd(factor, TOps.Load(source + lanes), b);
                    c = TOps.MultiplyAdd(factor, TOps.Load(source + (2 * lanes)), c);
                    d = TOps.MultiplyAdd(factor, TOps.Load(source + (3 * lanes)), d);
                }

                TOps.Store(target + i, a);
                TOps.Store(target + i + lanes, b);
                TOps.Store(target + i + (2 * lanes), c);
                TOps.Store(target + i + (3 * lanes), d);
            }

            for (; i < end; i++)
            {
                T sum = T.Zero;
                for (int k = 0; k < count; k++)
                    sum = T.MultiplyAddEstimate(factors[k], sources[k][i], sum);
                target[i] = sum;
            }
        }
    }

    private readonly struct DotsJob(T* x, long length, T** others, int count) : IJob
    {
        [MethodImpl(Hot)]
        public void Run(in JobPart part)
        {
            var (i, end) = part.Of(length);
            double* sums = part.Sums;
            T* four = stackalloc T[4];
            for (int run; (run = (int)Math.Min(RunLength, end - i) & -TOps.Count) > 0; i += run)
            {
                for (int k = 0; k < count; k += 4)
                {
                    LineKernels<T, TVector, TOps>.FourDots(
                        four, x + i, Other(k) + i, Other(k + 1) + i, Other(k + 2) + i, Other(k + 3) + i, run);
                    for (int j = 0; j < 4 && k + j < count; j++)
                        sums[k + j] += double.CreateTruncating(four[j]);
                }
            }

            for (; i < end; i++)
            {
                for (int k = 0; k < count; k++)
                    sums[k] += double.CreateTruncating(x[i] * others[k][i]);
            }
        }

        private T* Other(int k) => others[Math.Min(k, count - 1)];
    }

    private readonly struct ProductJob(T* target, T* a, T* b, long length) : IJob
    {
        [MethodImpl(Hot)]
        public void Run(in JobPart part)
        {
            var (i, end) = part.Of(length);
            for (; i + TOps.Count <= end; i += TOps.Count)
                TOps.Store(target + i, TOps.Multiply(TOps.Load(a + i), TOps.Load(b + i)));
            for (; i < end; i++)
                target[i] = a[i] * b[i];
        }
    }

    private readonly struct ReciprocalJob(T* target, T* source, long length, T scale, bool squareRoot) : IJob
    {
        [MethodImpl(Hot)]
        public void Run(in JobPart part)
        {
            var (i, end) = part.Of(length);
            for (; i + TOps.Count <= end; i += TOps.Count)
            {
                TVector value = TOps.Load(source + i);
                TOps.Store(target + i, TOps.DivideOrZero(TOps.Broadcast(scale), squareRoot ? TOps.Sqrt(value) : value));
            }

            for (; i < end; i++)
                target[i] = source[i] > T.Zero ? scale / (squareRoot ? T.Sqrt(source[i]) : source[i]) : T.Zero;
        }
    }
}
