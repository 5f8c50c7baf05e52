using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Passes over the caller's own pattern, which is not copied, and over an index of its columns.</summary>
internal sealed unsafe class SimdSparse<T, TVector, TOps>(
    IBackend<T> backend, Workers workers, Allocations allocations, SparsePattern pattern) : ISparse<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    private readonly int?[] _longest = new int?[2];
    private ColumnIndex? _columns;

    public ColumnIndex Columns => _columns ??= new(pattern, workers, allocations);

    public ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T> =>
        new SimdLossSum<T, TVector, TOps, TLoss>(backend, this, loss, targets, weights);

    public void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate)
    {
        var kernel = new SampleKernel(new(left[Side.Rows]), new(right[Side.Columns]), perEntry.Pointer(), accumulate);
        Each(Side.Rows, kernel, Room(Side.Rows));
    }

    public void Gather(Side side, Slice<T> coefficients, Embeddings<T> source, Embeddings<T> target)
    {
        int* places = side == Side.Columns && !coefficients.IsEmpty ? Columns.Places : null;
        Each(side, new GatherKernel(new(source), new(target), coefficients.Pointer(), places), Line.LongestSegment);
    }

    public void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors)
    {
        T* factors = choleskyFactors.Pointer();
        foreach (Side side in Sides.Both)
        {
            Block<T> partners = point.Matrix(side.Other());
            Each(side, new RowGrams<T>.FactorKernel<TVector, TOps>(partners, T.CreateTruncating(shift), factors));
            factors += (long)pattern.Rows * partners.Width * partners.Width;
        }
    }

    /// <summary>Runs the kernel on every line of one side, with room for this many numbers, and totals its sums.</summary>
    public void Each<TKernel>(Side side, TKernel kernel, long scratch = 0, Span<double> sums = default)
        where TKernel : struct, ILineKernel
    {
        fixed (int* starts = pattern.RowStarts, columns = pattern.ColumnIndices)
        {
            LinesJob<TKernel> job = side == Side.Rows
                ? new(starts, columns, pattern.Rows, kernel)
                : new(Columns.Starts, Columns.Rows, pattern.Columns, kernel);
            workers.Run(Workers.PartsFor(16 * job.Work), job, scratch * sizeof(T), sums);
        }
    }

    /// <summary>Whole vectors that hold a number for each entry of any line of this side, and one vector more.</summary>
    public nint Room(Side side) => 32 + (~15 & (nint)(_longest[(int)side] ??= GreatestStep(
        side == Side.Rows ? pattern.RowStarts.AsSpan(0, pattern.Rows + 1) : new(Columns.Starts, pattern.Columns + 1))));

    public void Dispose() => _columns?.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int GreatestStep(ReadOnlySpan<int> starts)
    {
        int most = 0;
        for (int line = 1; line < starts.Length; line++)
            most = Math.Max(most, starts[line] - starts[line - 1]);
        return most;
    }

    private readonly struct SampleKernel(Rows<T> left, Rows<T> right, T* perEntry, bool accumulate) : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part)
        {
            T* dots = (T*)part.Scratch, output = perEntry + line.Start;
            LineKernels<T, TVector, TOps>.Dots<Yes, No>(dots, left[line.Index], right, line);
            for (nint e = 0; e < line.Count; e++)
                output[e] = accumulate ? output[e] + dots[e] : dots[e];
        }
    }

    private readonly struct GatherKernel(Rows<T> source, Rows<T> target, T* coefficients, int* places) : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part)
        {
            for (nint first = 0; first < line.Count; first += source.SegmentLength)
            {
                Line segment = line.Segment(first, source.SegmentLength);
                T* factors = Coefficients(segment, (T*)part.Scratch);
                LineKernels<T, TVector, TOps>.Add<Yes>(target[line.Index], factors, source, segment);
                if (source.Biases != null)
                    target.Biases[line.Index] += BiasSum(segment, factors);
            }
        }

        [MethodImpl(Inline)]
        private T* Coefficients(in Line segment, T* buffer)
        {
            if (coefficients != null && places == null)
                return coefficients + segment.Start;
            for (nint e = 0; places != null && e < segment.Count; e++)
                buffer[e] = coefficients[places[segment.Start + e]];
            for (nint e = 0; places == null && e < segment.Count; e += TOps.Count)
                TOps.Store(buffer + e, TOps.Broadcast(T.One));
            return buffer;
        }

        [MethodImpl(Inline)]
        private T BiasSum(in Line segment, T* factors)
        {
            T even = T.Zero, odd = T.Zero;
            T* biases = source.Biases;
            nint e = 0;
            for (; e + 1 < segment.Count; e += 2)
            {
                even += factors[e] * biases[segment.Partners[e]];
                odd += factors[e + 1] * biases[segment.Partners[e + 1]];
            }
            return even + (e < segment.Count ? odd + (factors[e] * biases[segment.Partners[e]]) : odd);
        }
    }
}
