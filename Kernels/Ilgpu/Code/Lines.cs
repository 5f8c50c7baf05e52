namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// Where the rows of a matrix lie in a buffer. <paramref name="Width"/> is the rank, or one more when each row also
/// has a bias, which is then its last component.
/// </summary>
internal readonly record struct Lines(long Count, long Rank, long Width, long Start, long Stride, long BiasStart)
{
    public bool HasBiases => Width > Rank;

    public long Size => Count * Width;

    public static Lines Of(Layout layout, Side side) => new(
        layout.Count(side), layout.Rank, layout.Rank + (layout.HasBiases ? 1 : 0),
        layout.Start(side), layout.Stride, layout.BiasStart(side));

    public static Lines Of<T>(Block<T> block) => new(block.Rows, block.Width, block.Width, 0, block.Stride, 0);

    public long Row(long line) => Start + (line * Stride);

    public long Bias(long line) => BiasStart + line;

    public long At(long line, long component) => component < Rank ? Row(line) + component : Bias(line);
}
