using System.Runtime.InteropServices;

namespace GpuSaddle.Data;

/// <summary>Decides from the UTF-8 bytes of a row's id whether to keep the row. Many threads call it at once.</summary>
internal delegate bool RowFilter(ReadOnlySpan<byte> id);

/// <summary>Hashes that are the same in every process and every run, unlike the runtime's own.</summary>
internal static class StableHash
{
    public static ulong Of(ReadOnlySpan<byte> bytes)
    {
        ulong hash = (ulong)bytes.Length, rest = 0;
        for (; bytes.Length >= sizeof(ulong); bytes = bytes[sizeof(ulong)..])
            hash = Mix(hash ^ MemoryMarshal.Read<ulong>(bytes));
        foreach (byte b in bytes)
            rest = rest << 8 | b;
        return Mix(Mix(hash) ^ rest);
    }

    public static ulong Of(string text) => Of(MemoryMarshal.AsBytes(text.AsSpan()));

    /// <summary>The SplitMix64 step: each bit of the result depends on every bit of the argument.</summary>
    public static ulong Mix(ulong x)
    {
        x += 0x9E3779B97F4A7C15;
        x = (x ^ x >> 30) * 0xBF58476D1CE4E5B9;
        x = (x ^ x >> 27) * 0x94D049BB133111EB;
        return x ^ x >> 31;
    }
}
