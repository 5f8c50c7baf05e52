using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Sweeps over the caller's own pattern, which is not copied.</summary>
internal sealed unsafe class SimdSparse<T, TVector, TOps>(
    SimdBackend<T, TVector, TOps> backend, Workers workers, SparsePattern pattern) : ISparse<T>
    where T : unmanaged, IFloatingPointIeee754<T> where TVector : unmanaged where TOps : struct, IVectorOps<T, TVector>
{
    private readonly Tiling _tiling = new(pattern, workers);
    private DeviceMemory<T> _copies = backend.Allocate(0);
    private Slice<T>[]? _merged;
    private RowGrams<T>? _rowGrams;

    public ILossSum<T> Bind<TLoss>(TLoss loss, Slice<T> targets, Slice<T> weights) where TLoss : unmanaged, ILoss<T> =>
        new SimdLossSum<T, TVector, TOps, TLoss>(backend, this, loss, targets, weights);

    public void Sample(Factors<T> left, Factors<T> right, Slice<T> perEntry, bool accumulate) =>
        Sweep(new SampleKernel(new(left), new(right), perEntry.Pointer(), accumulate), null, []);

    public void Spread(Slice<T> coefficients, Factors<T> source, Factors<T> target) =>
        Sweep(new SpreadKernel(new(source), coefficients.Pointer()), target, []);

    public void FactorRowGrams(Factors<T> point, double shift, Slice<T> choleskyFactors) =>
        (_rowGrams ??= new(pattern, workers)).Factor<TVector, TOps>(point, T.CreateTruncating(shift), choleskyFactors);

    /// <summary>Runs the kernel on every segment, adding to the target, and totals its sums.</summary>
    public void Sweep<TKernel>(TKernel kernel, Factors<T>? target, Span<double> sums)
        where TKernel : struct, ISegmentKernel<T>
    {
        long extent = target?.Layout.Extent(Side.Columns) ?? 0, spare = (_tiling.Copies - 1) * extent;
        if (_copies.All.Length < spare)
        {
            _copies.Dispose();
            _copies = backend.Allocate(spare);
        }

        backend.Fill(_copies.All.Part(0, spare), 0);
        workers.Reserve(_tiling.Lanes, 64 + (Lane<T>.BufferCount * Lane<T>.BufferLength * sizeof(T)));
        fixed (int* columns = pattern.ColumnIndices)
        {
            for (int round = 0; round < _tiling.Strips; round++)
            {
                workers.Run(_tiling.Lanes,
                    new SweepJob<T, TKernel>(workers, _tiling, round, columns, kernel, target, _copies.All.Pointer()));
            }
        }

        workers.AddUp(_tiling.Lanes, sums);
        if (spare > 0)
            Merge(target!.Part(Side.Columns));
    }

    public void Dispose() => _copies.Dispose();

    private void Merge(Slice<T> total)
    {
        Span<Slice<T>> copies = _merged ??= new Slice<T>[_tiling.Copies];
        Span<double> ones = stackalloc double[copies.Length];
        ones.Fill(1);
        for (int copy = 0; copy < copies.Length; copy++)
            copies[copy] = copy == 0 ? total : _copies.All.Part((copy - 1) * total.Length, total.Length);
        backend.Combine(total, copies, ones);
    }

    private readonly struct SampleKernel(FactorPointers<T> left, FactorPointers<T> right, T* perEntry, bool accumulate)
        : ISegmentKernel<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* dots = lane.Buffer(0), output = perEntry + segment.Start, u = left.Row(segment.Row);
            RowKernels<T, TVector, TOps>.Dots(dots, u, right.V, columns, segment.Count, left.Stride);
            for (int e = 0; e < segment.Count; e++)
                output[e] = accumulate ? output[e] + dots[e] : dots[e];
        }
    }

    private readonly struct SpreadKernel(FactorPointers<T> source, T* coefficients) : ISegmentKernel<T>
    {
        [MethodImpl(MethodImplOptions.AggressiveOptimization)]
        public void Run(Segment segment, int* columns, ref Lane<T> lane)
        {
            T* factors = coefficients == null ? lane.Ones : coefficients + segment.Start;
            var exchange = new Exchange<T>(source, lane.Target, segment, columns);
            if (source.RowBiases == null)
            {
                RowKernels<T, TVector, TOps>.Scatter(factors, exchange);
                return;
            }

            var biases = new BiasSpread(
                factors, source.RowBiases[segment.Row], source.ColumnBiases, lane.Target.ColumnBiases);
            RowKernels<T, TVector, TOps>.Scatter(ref biases, factors, exchange);
            lane.Target.RowBiases[segment.Row] += biases.Sum;
        }
    }

    /// <summary>Spreads the biases while it hands out the coefficients.</summary>
    private struct BiasSpread(T* coefficients, T rowBias, T* columnBiases, T* columnTarget) : IEntryFactors<T>
    {
        public T Sum;

        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        public T At(nint e, nint column)
        {
            T coefficient = coefficients[e];
            Sum += coefficient * columnBiases[column];
            columnTarget[column] += coefficient * rowBias;
            return coefficient;
        }
    }
}
