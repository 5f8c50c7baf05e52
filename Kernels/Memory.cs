namespace GpuSaddle.Kernels;

/// <summary>An allocation that only the back end that made it can look into.</summary>
internal abstract class DeviceMemory<T>(long length) : IDisposable
{
    public long Length => length;

    public abstract void Dispose();
}

/// <summary>A run of numbers in device memory. The default value is empty.</summary>
internal readonly record struct Slice<T>(DeviceMemory<T>? Memory, long Offset, long Length)
{
    public bool IsEmpty => Length == 0;

    public Slice<T> Part(long start, long length) => new(Memory, Offset + start, length);
}

/// <summary>
/// A row-major matrix in device memory. Numbers from <paramref name="Width"/> to <paramref name="Stride"/> in each
/// row are zero, and every operation leaves them so.
/// </summary>
internal readonly record struct Block<T>(Slice<T> Data, int Rows, int Width, int Stride);

internal static class MemoryViews
{
    extension<T>(DeviceMemory<T> memory)
    {
        public Slice<T> All => new(memory, 0, memory.Length);
    }

    /// <summary>The same numbers as a matrix of one column.</summary>
    public static Block<T> AsColumn<T>(this Slice<T> slice) => new(slice, (int)slice.Length, 1, 1);
}
