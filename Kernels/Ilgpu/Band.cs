using System.Numerics;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Neighbouring lines of one side. Work goes band by band, so that its scratch memory stays small.</summary>
/// <param name="Segments">Their segments.</param>
/// <param name="FirstOfLine">Each line's first slot, and then the next line's.</param>
/// <param name="Entries">How many entries they have.</param>
internal readonly record struct Band(Segments Segments, ArrayView<int> FirstOfLine, int Entries)
{
    public int Count => FirstOfLine.IntLength - 1;

    /// <summary>The ways along a segment, for kernels in which a thread takes whole entries.</summary>
    public int EntryWays => Ways(share: 2, most: Footprint.Warp);

    /// <summary>
    /// How many threads should take turns along a segment: a power of two, up to <paramref name="most"/>, that leaves
    /// each at least <paramref name="share"/> entries on average.
    /// </summary>
    public int Ways(int share, long most) =>
        1 << BitOperations.Log2((ulong)Math.Min(most, Entries / Math.Max(1, Segments.Count * share)));

    /// <summary>The band's part of a slice that has this many numbers for each line, or is empty.</summary>
    public Slice<T> Of<T>(Slice<T> side, long each = 1) =>
        side.IsEmpty ? side : side.Part(Segments.FirstLine * each, Count * each);

    public Embeddings<T> Of<T>(Embeddings<T> side) =>
        new(side.Factors with { Data = Of(side.Factors.Data, side.Factors.Stride), Rows = Count }, Of(side.Biases));
}
