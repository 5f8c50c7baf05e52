using System.IO.Compression;
using System.IO.Hashing;
using System.Numerics;
using System.Runtime.InteropServices;
using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Files;

/// <summary>
/// Reads the arrays of an .npz. Each is held to its size in the zip before anything is allocated, and to its CRC-32
/// afterwards. Whatever is wrong is an <see cref="InputException"/>.
/// </summary>
internal sealed class NpzReader : IDisposable
{
    /// <summary>No deflate stream unpacks to more than this many times its size.</summary>
    private const int DeflateRatio = 1032;

    private const int ItemsPerRead = 1 << 16, TextBytes = 16 << 20;

    private readonly ZipArchive _zip;
    private readonly string _name;
    private readonly long _length;

    /// <summary>Takes a stream that can seek, which is left open, and its name for messages.</summary>
    public NpzReader(Stream stream, string name)
    {
        (_name, _length) = (name, stream.Length);
        _zip = Guard(() => new ZipArchive(stream, ZipArchiveMode.Read, leaveOpen: true));
    }

    /// <summary>Whether there is an array of this name, or a file of this whole name.</summary>
    public bool Contains(string name) => Guard(() => _zip.GetEntry(name + ".npy") ?? _zip.GetEntry(name)) is not null;

    public Npy Header(string name) => ReadArray(name, (header, _) => header);

    /// <summary>Reads an array of numbers, flat. A number that changes on conversion to T is refused.</summary>
    public T[] Read<T>(string name) where T : unmanaged, INumberBase<T> => ReadArray(name, (header, data) =>
        header.Type switch
        {
            "f2" => Items<Half, T>(header, data),
            "f4" => Items<float, T>(header, data),
            "f8" => Items<double, T>(header, data),
            "i1" => Items<sbyte, T>(header, data),
            "i2" => Items<short, T>(header, data),
            "i4" => Items<int, T>(header, data),
            "i8" => Items<long, T>(header, data),
            "u1" or "b1" => Items<byte, T>(header, data),
            "u2" => Items<ushort, T>(header, data),
            "u4" => Items<uint, T>(header, data),
            "u8" => Items<ulong, T>(header, data),
            _ => throw Unsupported(name),
        });

    /// <summary>Reads numbers in the precision that they were written in.</summary>
    public Reals ReadReals(string name) => Header(name).Type == "f4" ? new(Read<float>(name)) : new(Read<double>(name));

    public string[] ReadStrings(string name) => ReadArray(name, (header, data) =>
    {
        var encoding = header.Type[0] switch
        {
            'U' => Encoding.UTF32,
            'S' => Encoding.UTF8,
            _ => throw Unsupported(name),
        };
        var items = new List<string>();
        byte[] item = new byte[header.Count == 0 ? 0 : header.ItemBytes];
        while (items.Count < header.Count)
        {
            data.ReadExactly(item);
            items.Add(encoding.GetString(item).TrimEnd('\0'));
        }
        return items.ToArray();
    });

    /// <summary>Reads a plain UTF-8 file by its whole name, such as manifest.json.</summary>
    public string ReadText(string fileName) => Guard(() =>
    {
        using var data = Open(fileName);
        byte[] text = data.Remaining <= TextBytes ? new byte[data.Remaining] : throw new InvalidDataException();
        data.ReadExactly(text);
        return Encoding.UTF8.GetString(text);
    });

    public void Dispose() => _zip.Dispose();

    private static TTo[] Items<TFrom, TTo>(Npy header, Stream data)
        where TFrom : unmanaged, INumberBase<TFrom> where TTo : unmanaged, INumberBase<TTo>
    {
        var items = HostMemory.LargeArray<TFrom>((int)header.Count);
        for (int done = 0, count; (count = Math.Min(items.Length - done, ItemsPerRead)) > 0; done += count)
            data.ReadExactly(MemoryMarshal.AsBytes(items.AsSpan(done, count)));
        return typeof(TFrom) == typeof(TTo) ? (TTo[])(object)items : Array.ConvertAll(items, item =>
        {
            var converted = TTo.CreateSaturating(item);
            bool same = TFrom.CreateSaturating(converted).Equals(item);
            return same ? converted : throw new InvalidDataException();
        });
    }

    private T ReadArray<T>(string name, Func<Npy, Stream, T> read) => Guard(() =>
    {
        using var data = Open(name + ".npy");
        var header = Npy.Read(data) ?? throw Unsupported(name);
        if ((Int128)header.Count * header.ItemBytes != data.Remaining)
            throw new InvalidDataException();
        if (header.Count > Array.MaxLength)
            throw new InputException($"The array '{name}' in {_name} has more than 2^31 items, which is the limit.");
        HostMemory.Require(header.Count * Math.Min(header.ItemBytes, sizeof(double)), $"Reading {_name}");
        return read(header, data);
    });

    private CheckedEntry Open(string fileName)
    {
        var entry = _zip.GetEntry(fileName)
            ?? throw new InputException($"{_name} holds no {fileName}: it is damaged, or another kind of file.");
        if ((ulong)entry.CompressedLength > (ulong)_length
            || (ulong)entry.Length > (ulong)Math.Min(entry.CompressedLength * DeflateRatio, Limits.UnpackedBytes))
        {
            throw new InvalidDataException();
        }
        return new CheckedEntry(entry.Open(), entry.Length, entry.Crc32);
    }

    /// <summary>The zip classes answer some damaged offsets and flags with errors meant for programmers.</summary>
    private T Guard<T>(Func<T> step) => FileErrors.Reading(_name, () =>
    {
        try
        {
            return step();
        }
        catch (Exception e) when (e is ArgumentException or NotSupportedException or OverflowException)
        {
            throw new InvalidDataException(e.Message, e);
        }
    });

    private InputException Unsupported(string name) =>
        new($"The array '{name}' in {_name} is damaged, or is not of a type that can be read here.");

    /// <summary>Compares the checksum when the last byte has been read, which the zip classes do not.</summary>
    private sealed class CheckedEntry(Stream entry, long length, uint checksum) : ForwardStream(entry)
    {
        private readonly Crc32 _crc = new();

        public long Remaining { get; private set; } = length;

        public override int Read(Span<byte> buffer)
        {
            int count = entry.Read(buffer[..(int)Math.Min(buffer.Length, Remaining)]);
            _crc.Append(buffer[..count]);
            Remaining -= count;
            return Remaining > 0 || _crc.GetCurrentHashAsUInt32() == checksum ? count
                : throw new InvalidDataException();
        }
    }
}
