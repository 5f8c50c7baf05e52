using System.IO.Compression;
using System.Runtime.InteropServices;
using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Files;

/// <summary>
/// Writes arrays that numpy.load opens without pickle. The same arrays give the same bytes. Disposing finishes the zip
/// and leaves the stream open.
/// </summary>
internal sealed class NpzWriter(Stream stream) : IDisposable
{
    private const int ItemsPerWrite = 1 << 20;

    private static readonly DateTimeOffset ZipEpoch = new(1980, 1, 1, 0, 0, 0, TimeSpan.Zero);

    private readonly ZipArchive _zip = new(stream, ZipArchiveMode.Create, leaveOpen: true);

    /// <summary>Writes name.npy: a vector, unless a shape is given.</summary>
    public void Write<T>(string name, ReadOnlySpan<T> items, params long[] shape) where T : unmanaged
    {
        var header = new Npy(Npy.TypeOf<T>(), shape.Length == 0 ? [items.Length] : shape);
        ArgumentOutOfRangeException.ThrowIfNotEqual(header.Count, items.Length, nameof(shape));
        using var entry = Create(name + ".npy", CompressionLevel.NoCompression);
        header.Write(entry);
        for (int count; (count = Math.Min(items.Length, ItemsPerWrite)) > 0; items = items[count..])
            entry.Write(MemoryMarshal.AsBytes(items[..count]));
    }

    public void Write(string name, Reals items, params long[] shape)
    {
        if (items.Singles is { } singles)
            Write<float>(name, singles, shape);
        else
            Write<double>(name, items.Doubles, shape);
    }

    /// <summary>Writes NumPy's own strings, which are padded to the longest, and so compresses them.</summary>
    public void WriteStrings(string name, IReadOnlyList<string> items)
    {
        byte[] item = new byte[items.Select(Encoding.UTF32.GetByteCount).Append(4).Max()];
        using var entry = new BufferedStream(Create(name + ".npy", CompressionLevel.Fastest), 1 << 16);
        new Npy($"U{item.Length / 4}", [items.Count]).Write(entry);
        foreach (string text in items)
        {
            item.AsSpan(Encoding.UTF32.GetBytes(text, item)).Clear();
            entry.Write(item);
        }
    }

    /// <summary>Writes a plain UTF-8 file under its whole name, such as manifest.json.</summary>
    public void WriteText(string fileName, string text)
    {
        using var entry = Create(fileName, CompressionLevel.NoCompression);
        entry.Write(Encoding.UTF8.GetBytes(text));
    }

    public void Dispose() => _zip.Dispose();

    private Stream Create(string fileName, CompressionLevel level)
    {
        var entry = _zip.CreateEntry(fileName, level);
        entry.LastWriteTime = ZipEpoch;
        return entry.Open();
    }
}
