using System.Runtime.InteropServices;

namespace GpuSaddle.Data;

/// <summary>Pieces of memory outside the managed heap, which all go back to the system at once.</summary>
internal sealed unsafe class Slabs : IDisposable
{
    /// <summary>Above 32 MB glibc always maps a block by itself, and so unmaps it when it is freed.</summary>
    private const long SlabBytes = 33 << 20;

    private readonly List<nint> _slabs = [];
    private byte* _next;
    private long _room;

    public static long Aligned(long bytes) => (bytes + 7) & ~7L;

    public byte* Take(long bytes)
    {
        bytes = Aligned(bytes);
        if (bytes > _room)
        {
            _room = Math.Max(bytes, SlabBytes);
            _next = (byte*)NativeMemory.Alloc((nuint)_room);
            _slabs.Add((nint)_next);
            Kernels.HugePages.Prefer(_next, _room);
        }
        _next += bytes;
        _room -= bytes;
        return _next - bytes;
    }

    public void Dispose()
    {
        _slabs.ForEach(slab => NativeMemory.Free((void*)slab));
        _slabs.Clear();
        _room = 0;
    }
}
