namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Neighbouring lines of one side. Work goes range by range, so that its scratch memory stays small.</summary>
internal readonly record struct LineRange(int Start, int Count)
{
    public int End => Start + Count;

    public static IEnumerable<LineRange> Split(int lines, int most)
    {
        for (long start = 0; start < lines; start += most)
            yield return new((int)start, (int)Math.Min(most, lines - start));
    }

    /// <summary>These lines' part of a slice that has so many numbers for each line, or is empty.</summary>
    public Slice<T> Of<T>(Slice<T> side, long each = 1) => side.IsEmpty ? side : side.Part(Start * each, Count * each);

    public Block<T> Of<T>(Block<T> side) => side with { Data = Of(side.Data, side.Stride), Rows = Count };

    public Embeddings<T> Of<T>(Embeddings<T> side) => new(Of(side.Factors), Of(side.Biases));
}
