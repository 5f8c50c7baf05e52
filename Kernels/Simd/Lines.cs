using System.Runtime.CompilerServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Pointers into <see cref="Embeddings{T}"/>. The biases are null where there are none.</summary>
internal readonly unsafe struct Rows<T>(Embeddings<T> rows) where T : unmanaged
{
    public readonly T* Factors = rows.Factors.Data.Pointer();
    public readonly T* Biases = rows.Biases.Pointer();
    public readonly nint Stride = rows.Factors.Stride;

    /// <summary>So few partners that they fit the first-level cache, in whole vectors of any width.</summary>
    public readonly nint SegmentLength =
        Math.Clamp((16_384 / (Math.Max(1, rows.Factors.Stride) * sizeof(T))) & -16, 16, Line.LongestSegment);

    public T* this[nint row]
    {
        [MethodImpl(MethodImplOptions.AggressiveInlining)]
        get => Factors + (row * Stride);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public T Bias(nint row) => Biases == null ? default : Biases[row];
}

/// <summary>A row or a column of a pattern, or a segment of one.</summary>
internal unsafe struct Line
{
    /// <summary>How many entries a wait for memory lasts; and what may be read past a line that has room.</summary>
    public const int Lookahead = 16, Room = Lookahead + 4;

    public const int LongestSegment = 128;

    public nint Index;

    /// <summary>The place of its first entry in its side's order, and how many it has.</summary>
    public nint Start, Count;

    /// <summary>Each entry's column, or row.</summary>
    public int* Partners;

    /// <summary>Whether at least <see cref="Room"/> entries follow it.</summary>
    public bool HasRoom;

    /// <summary>Up to so many entries from the given one on.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public readonly Line Segment(nint first, nint length) => this with
    {
        Start = Start + first,
        Count = Math.Min(length, Count - first),
        Partners = Partners + first,
    };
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
    // What a line costs beyond its entries, in entries.
    private const int LineCost = 8;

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
            line.HasRoom = entries - starts[index + 1] >= Line.Room;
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
