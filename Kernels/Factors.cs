namespace GpuSaddle.Kernels;

/// <summary>The two sides of the matrix.</summary>
internal enum Side
{
    Rows,
    Columns,
}

/// <summary>
/// Where U, the row biases, V and the column biases lie in one buffer, in that order. Each part starts on a multiple
/// of 16 numbers, with zeros between. <paramref name="Rank"/> may be zero, which leaves only the biases.
/// </summary>
internal readonly record struct Layout(int Rows, int Columns, int Rank, int Stride, bool HasBiases)
{
    public long Length => Start(Side.Columns) + Extent(Side.Columns);

    public int Count(Side side) => side == Side.Rows ? Rows : Columns;

    public long Start(Side side) => side == Side.Rows ? 0 : Extent(Side.Rows);

    public long BiasStart(Side side) => Start(side) + FactorExtent(side);

    /// <summary>The length of one side's factors and biases together.</summary>
    public long Extent(Side side) => FactorExtent(side) + (HasBiases ? Align(Count(side)) : 0);

    private long FactorExtent(Side side) => Align((long)Count(side) * Stride);

    private static long Align(long length) => (length + 15) & ~15L;
}

/// <summary>A point W = [U; V] with its biases, or a gradient or direction of the same shape.</summary>
internal sealed class Factors<T>(Layout layout, DeviceMemory<T> memory) : IDisposable
{
    public Layout Layout => layout;

    public Slice<T> All => memory.All;

    public Block<T> U => Matrix(Side.Rows);

    public Block<T> V => Matrix(Side.Columns);

    public Block<T> Matrix(Side side) => new(
        All.Part(layout.Start(side), (long)layout.Count(side) * layout.Stride),
        layout.Count(side), layout.Rank, layout.Stride);

    /// <summary>Empty when the layout has no biases.</summary>
    public Slice<T> Biases(Side side) => All.Part(layout.BiasStart(side), layout.HasBiases ? layout.Count(side) : 0);

    public Embeddings<T> this[Side side] => new(Matrix(side), Biases(side));

    /// <summary>One side's factors and biases together.</summary>
    public Slice<T> Part(Side side) => All.Part(layout.Start(side), layout.Extent(side));

    public void Dispose() => memory.Dispose();
}

/// <summary>Rows of factors at the back end's stride, and their biases, which are empty where there are none.</summary>
internal readonly record struct Embeddings<T>(Block<T> Factors, Slice<T> Biases);
