using System.Numerics;
using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Pointers into a <see cref="Factors{T}"/>. The biases are null where there are none.</summary>
internal unsafe struct FactorPointers<T>(Factors<T> factors) where T : unmanaged
{
    public readonly T* U = factors.U.Data.Pointer();
    public readonly T* RowBiases = factors.Biases(Side.Rows).Pointer();
    public readonly nint Stride = factors.Layout.Stride;
    public T* V = factors.V.Data.Pointer();
    public T* ColumnBiases = factors.Biases(Side.Columns).Pointer();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly T* Row(int row) => U + (row * Stride);
}

/// <summary>What a sweep does with each segment.</summary>
internal unsafe interface ISegmentKernel<T> where T : unmanaged
{
    void Run(Segment segment, int* columns, ref Lane<T> lane);
}

/// <summary>What one thread writes to during a sweep.</summary>
internal unsafe struct Lane<T> where T : unmanaged
{
    public const int SumCount = 4;
    public const int BufferCount = 5;
    public const int BufferLength = Segment.MaxCount + 16;

    /// <summary>The sweep's output, with this lane's copy of the column side.</summary>
    public FactorPointers<T> Target;

    /// <summary>Running totals, which the sweep adds up over its lanes.</summary>
    public double* Sums;

    /// <summary>Room for one number for each entry of a segment.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly T* Buffer(int index) => (T*)(Sums + 8) + (index * BufferLength);

    /// <summary>The weights of a segment that has none.</summary>
    public readonly T* Ones => Buffer(BufferCount - 1);
}

/// <summary>One round of a sweep: each lane runs the kernel over one tile.</summary>
internal readonly unsafe struct SweepJob<T, TKernel>(
    Workers workers, Tiling tiling, int round, int* columns, TKernel kernel, Factors<T>? target, T* copies) : IJob
    where T : unmanaged, INumberBase<T> where TKernel : struct, ISegmentKernel<T>
{
    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(int part, int parts)
    {
        var lane = new Lane<T> { Sums = workers.Scratch<double>(part) };
        lane.Target = target is null ? default : new(target);
        new Span<T>(lane.Ones, Segment.MaxCount).Fill(T.One);
        if (round == 0)
            new Span<double>(lane.Sums, Lane<T>.SumCount).Clear();
        if (target is not null && tiling.CopyOf(part) > 0)
        {
            Layout layout = target.Layout;
            lane.Target.V = copies + ((tiling.CopyOf(part) - 1) * layout.Extent(Side.Columns));
            long biasOffset = layout.BiasStart(Side.Columns) - layout.Start(Side.Columns);
            lane.Target.ColumnBiases = layout.HasBiases ? lane.Target.V + biasOffset : null;
        }

        TKernel local = kernel;
        foreach (Segment segment in tiling.Tile(part, round))
            local.Run(segment, columns + segment.Start, ref lane);
    }
}
