using System.Buffers.Binary;
using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using GpuSaddle.Data;

namespace GpuSaddle.Files;

/// <summary>The header of one array in NumPy's .npy format, little-endian and row-major.</summary>
/// <param name="Type">NumPy's kind and size without the byte order, such as f4, i8 or U12.</param>
/// <param name="Shape">The length of each axis; none for a scalar.</param>
internal sealed partial record Npy(string Type, long[] Shape)
{
    private const int Alignment = 64, PreambleBytes = 10;

    public static ReadOnlySpan<byte> Magic => [0x93, (byte)'N', (byte)'U', (byte)'M', (byte)'P', (byte)'Y'];

    /// <summary>The number of items, or <see cref="long.MaxValue"/> where that overflows.</summary>
    public long Count => Shape.Aggregate(1L, (count, axis) => long.CreateSaturating((Int128)count * axis));

    public int ItemBytes => int.Parse(Type.AsSpan(1), CultureInfo.InvariantCulture) * (Type[0] == 'U' ? 4 : 1);

    public static string TypeOf<T>() where T : unmanaged => default(T) switch
    {
        float => "f4",
        double => "f8",
        Half => "f2",
        sbyte => "i1",
        short => "i2",
        int => "i4",
        long => "i8",
        byte => "u1",
        ushort => "u2",
        uint => "u4",
        ulong => "u8",
        bool => "b1",
        _ => throw new NotSupportedException($"NumPy has no type for {typeof(T)}."),
    };

    /// <summary>Reads a header. Returns null for an array of a kind that is not supported, such as a pickle.</summary>
    /// <exception cref="InvalidDataException">The bytes are not a header.</exception>
    public static Npy? Read(Stream stream)
    {
        Span<byte> start = stackalloc byte[Magic.Length + 2], size = stackalloc byte[sizeof(uint)];
        stream.ReadExactly(start);
        size.Clear();
        stream.ReadExactly(size[..(start[Magic.Length] == 1 ? sizeof(ushort) : sizeof(uint))]);
        uint length = BinaryPrimitives.ReadUInt32LittleEndian(size);
        if (!start.StartsWith(Magic) || length > ushort.MaxValue)
            throw new InvalidDataException();
        byte[] text = new byte[length];
        stream.ReadExactly(text);
        var match = Dictionary().Match(Encoding.Latin1.GetString(text));
        long[] shape =
            [.. match.Groups["axis"].Captures.Select(c => long.Parse(c.Value, CultureInfo.InvariantCulture))];
        return match.Success ? new Npy(match.Groups["type"].Value, shape) : null;
    }

    public void Write(Stream stream)
    {
        string axes = string.Join(", ", Shape) + (Shape.Length == 1 ? "," : "");
        string text = $"{{'descr': '<{Type}', 'fortran_order': False, 'shape': ({axes}), }}";
        int length = (PreambleBytes + text.Length + Alignment) / Alignment * Alignment - PreambleBytes;
        stream.Write([.. Magic, 1, 0, (byte)length, (byte)(length >> 8)]);
        stream.Write(Encoding.ASCII.GetBytes(text.PadRight(length - 1) + "\n"));
    }

    [GeneratedRegex(@"^\{'descr': '[<|](?<type>[fiubSU][1-9][0-9]{0,5})', 'fortran_order': False, "
        + @"'shape': \((?:(?<axis>[0-9]{1,18})L?(?:, ?|(?=\))))*\)")]
    private static partial Regex Dictionary();
}
