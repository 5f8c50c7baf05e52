using System.IO.Hashing;
using System.Runtime.InteropServices;
using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Models;

/// <summary>Adds arrays to a model file, and keeps their checksums for its manifest.</summary>
internal sealed class ArchiveWriter(NpzWriter npz)
{
    // From this many items, another thread finds the checksum while the array is written.
    private const int LargeArray = 1 << 20;

    public SortedDictionary<string, uint> Checksums { get; } = new(StringComparer.Ordinal);

    /// <summary>The CRC-32 of the items' bytes, of which there may be more than one span can hold.</summary>
    public static uint Checksum<T>(ReadOnlySpan<T> items) where T : unmanaged
    {
        var crc = new Crc32();
        for (int count; (count = Math.Min(items.Length, 1 << 24)) > 0; items = items[count..])
            crc.Append(MemoryMarshal.AsBytes(items[..count]));
        return crc.GetCurrentHashAsUInt32();
    }

    /// <summary>Adds a vector, unless a shape is given.</summary>
    public unsafe void Add<T>(string name, ReadOnlySpan<T> items, params long[] shape) where T : unmanaged
    {
        fixed (T* pinned = items)
        {
            var (start, length) = ((nint)pinned, items.Length);
            uint Sum() => Checksum(new ReadOnlySpan<T>((T*)start, length));
            Task<uint> checksum = length < LargeArray ? Task.FromResult(Sum()) : Task.Run(Sum);
            try
            {
                npz.Write(name, items, shape);
            }
            finally
            {
                Checksums.Add(name, checksum.Result);
            }
        }
    }

    /// <summary>Adds numbers in their own precision, or nothing for null.</summary>
    public void AddReals(string name, Reals? items, params long[] shape)
    {
        if (items?.Singles is { } singles)
            Add<float>(name, singles, shape);
        else if (items is not null)
            Add<double>(name, items.Doubles, shape);
    }

    /// <summary>Adds text as a vector of UTF-8 bytes.</summary>
    public void AddText(string name, string text) => Add<byte>(name, Encoding.UTF8.GetBytes(text));
}
