using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Pointers into <see cref="Embeddings{T}"/>. The biases are null where there are none.</summary>
internal readonly unsafe struct Rows<T>(Embeddings<T> rows) where T : unmanaged
{
    public readonly T* Factors = rows.Factors.Data.Pointer();
    public readonly T* Biases = rows.Biases.Pointer();
    public readonly nint Stride = rows.Factors.Stride;

    public T* this[nint row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Factors + (row * Stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Bias(nint row) => Biases == null ? default : Biases[row];
}

/// <summary>A row or a column of a pattern.</summary>
internal unsafe struct Line
{
    public nint Index;

    /// <summary>The place of its first entry in its side's order, and how many it has.</summary>
    public nint Start, Count;

    /// <summary>Each entry's column, or row.</summary>
    public int* Partners;

    /// <summary>For each entry, a partner that will be needed soon after it, perhaps by a later line.</summary>
    public int* Ahead;
}

/// <summary>What a pass does with each line. It writes only what belongs to that line, and the part's totals.</summary>
internal interface ILineKernel
{
    void Run(in Line line, in JobPart part);
}

/// <summary>Runs a kernel on every line of one side, in parts of about equal work.</summary>
internal readonly unsafe struct LinesJob<TKernel>(int* starts, int* partners, int lines, TKernel kernel) : IJob
    where TKernel : struct, ILineKernel
{
    // What a line costs beyond its entries, in entries; and how many entries a wait for memory lasts.
    private const int LineCost = 8, Lookahead = 16;

    public long Work => starts[lines] + ((long)LineCost * lines);

    [MethodImpl(MethodImplOptions.AggressiveOptimization)]
    public void Run(in JobPart part)
    {
        TKernel local = kernel;
        Line line = default;
        int entries = starts[lines];
        for (nint index = First(part.Index, part.Count), end = First(part.Index + 1, part.Count); index < end; index++)
        {
            (line.Index, line.Start, line.Count) = (index, starts[index], starts[index + 1] - starts[index]);
            line.Partners = partners + line.Start;
            line.Ahead = line.Partners + Math.Min(Lookahead, entries - starts[index + 1]);
            local.Run(line, part);
        }
    }

    private int First(int part, int parts)
    {
        int low = 0;
        for (int high = lines; low < high;)
        {
            int middle = low + ((high - low) / 2);
            bool isBefore = starts[middle] + ((long)LineCost * middle) < Work * part / parts;
            (low, high) = isBefore ? (middle + 1, high) : (low, middle);
        }
        return low;
    }
}
