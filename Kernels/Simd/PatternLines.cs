using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>The rows of the caller's own pattern, which is not copied, and its columns, indexed on first use.</summary>
internal sealed unsafe class PatternLines<T>(SparsePattern pattern, Workers workers, Allocations allocations)
    : IDisposable where T : unmanaged
{
    private readonly int?[] _longest = new int?[2];
    private ColumnIndex? _columns;

    public ColumnIndex Columns => _columns ??= new(pattern, workers, allocations);

    /// <summary>
    /// Runs the kernel on every line of one side, with room for this many numbers, and totals its sums.
    /// </summary>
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

    /// <summary>
    /// Whole vectors that hold a number for each entry of any line of this side, and one vector more.
    /// </summary>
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
}
