using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The passes over a pattern that need no loss.</summary>
internal sealed unsafe class SimdSparse<T, TVector, TOps>(IBackend<T> backend, PatternLines<T> lines) : ISparse<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private const MethodImplOptions Inline = MethodImplOptions.AggressiveInlining;

    public ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T> =>
        new SimdLossSum<T, TVector, TOps, TLoss>(backend, lines, loss, targets, weights);

    public void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate)
    {
        var kernel = new SampleKernel(new(left[Side.Rows]), new(right[Side.Columns]), perEntry.Pointer(), accumulate);
        lines.Each(Side.Rows, kernel, lines.Room(Side.Rows));
    }

    public void Gather(Side side, Slice<T> coefficients, Embeddings<T> source, Embeddings<T> target)
    {
        int* places = side == Side.Columns && !coefficients.IsEmpty ? lines.Columns.Places : null;
        lines.Each(
            side, new GatherKernel(new(source), new(target), coefficients.Pointer(), places), Line.LongestSegment);
    }

    public void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors)
    {
        T* factors = choleskyFactors.Pointer();
        foreach (Side side in Sides.Both)
        {
            Block<T> partners = point.Matrix(side.Other());
            lines.Each(side, new RowGrams<T>.FactorKernel<TVector, TOps>(partners, T.CreateTruncating(shift), factors));
            factors += (long)point.Layout.Rows * partners.Width * partners.Width;
        }
    }

    public void Dispose() => lines.Dispose();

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
