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
        if (!accumulate)
            backend.Fill(perEntry, 0);
        var kernel = new SampleKernel(new(left[Side.Rows]), new(right[Side.Columns]), perEntry.Pointer());
        Each(Side.Rows, kernel);
    }

    public void Gather(Side side, Slice<T> coefficients, Embeddings<T> source, Embeddings<T> target)
    {
        int* places = side == Side.Columns && !coefficients.IsEmpty ? Columns.Places : null;
        Each(side, new GatherKernel(new(source), new(target), coefficients.Pointer(), places));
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

    /// <summary>The most entries that a line of this side has.</summary>
    public int Longest(Side side) => _longest[(int)side] ??= GreatestStep(
        side == Side.Rows ? pattern.RowStarts.AsSpan(0, pattern.Rows + 1) : new(Columns.Starts, pattern.Columns + 1));

    public void Dispose() => _columns?.Dispose();

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    private static int GreatestStep(ReadOnlySpan<int> starts)
    {
        int most = 0;
        for (int line = 1; line < starts.Length; line++)
            most = Math.Max(most, starts[line] - starts[line - 1]);
        return most;
    }

    private readonly struct SampleKernel(Rows<T> left, Rows<T> right, T* perEntry) : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part) =>
            LineKernels<T, TVector, TOps>.Pass(new AddDots<T>(perEntry + line.Start), line, left[line.Index], right, null);
    }

    private readonly struct GatherKernel(Rows<T> source, Rows<T> target, T* coefficients, int* places) : ILineKernel
    {
        [MethodImpl(Inline)]
        public void Run(in Line line, in JobPart part)
        {
            var term = new Coefficients<T>(
                places != null || coefficients == null ? coefficients : coefficients + line.Start,
                places == null ? null : places + line.Start, source.Biases,
                target.Biases == null ? null : target.Biases + line.Index);
            LineKernels<T, TVector, TOps>.Pass(term, line, null, source, target[line.Index]);
        }
    }
}
