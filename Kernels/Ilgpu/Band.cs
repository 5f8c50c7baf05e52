using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>A range of lines, and their entries on the device.</summary>
/// <param name="Lines">The lines.</param>
/// <param name="Segments">Their segments.</param>
/// <param name="FirstOfLine">Each line's first slot, and then the next line's.</param>
/// <param name="Entries">How many entries they have.</param>
internal readonly record struct Band(LineRange Lines, Segments Segments, ArrayView<int> FirstOfLine, int Entries)
{
    public int Count => Lines.Count;

    /// <summary>The ways along a segment, for kernels in which a thread takes whole entries.</summary>
    public int EntryWays => Ways(share: 2, most: Footprint.Warp);

    /// <summary>
    /// How many threads should take turns along a segment: a power of two, up to <paramref name="most"/>, that leaves
    /// each at least <paramref name="share"/> entries on average.
    /// </summary>
    public int Ways(int share, long most) =>
        1 << BitOperations.Log2((ulong)Math.Min(most, Entries / Math.Max(1, Segments.Count * share)));
}
