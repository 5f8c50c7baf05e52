using System.Runtime.InteropServices;
using GpuSaddle.Kernels;

namespace GpuSaddle.Data;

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

    public static ulong Of(string text) => Of(text.AsSpan());

    public static ulong Of(ReadOnlySpan<char> text) => Of(MemoryMarshal.AsBytes(text));

    /// <summary>The SplitMix64 step: each bit of the result depends on every bit of the argument.</summary>
    public static ulong Mix(ulong x) => Gaussian.Hash(x, position: 0);
}
