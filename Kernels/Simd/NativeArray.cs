using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>Zeroed memory outside the managed heap, which starts on a cache line and is freed at once.</summary>
internal sealed unsafe class NativeArray<T> : DeviceMemory<T> where T : unmanaged
{
    private readonly Allocations _live;
    private readonly void* _allocation;

    public NativeArray(long length, Allocations live) : base(length)
    {
        _allocation = NativeMemory.AllocZeroed((nuint)((length * sizeof(T)) + 64));
        Start = (T*)(((nint)_allocation + 63) & ~63);
        HugePages.Prefer(Start, length * sizeof(T));
        _live = live;
        live.Add(this);
    }

    public T* Start { get; }

    public override void Dispose()
    {
        if (_live.Remove(this))
            NativeMemory.Free(_allocation);
    }
}

/// <summary>What a back end has allocated and not yet freed.</summary>
internal sealed class Allocations : HashSet<IDisposable>;

internal static unsafe class NativeSlices
{
    /// <summary>Where a slice of a <see cref="NativeArray{T}"/> starts; null for an empty one.</summary>
    public static T* Pointer<T>(this Slice<T> slice) where T : unmanaged =>
        slice.IsEmpty ? null : ((NativeArray<T>)slice.Memory!).Start + slice.Offset;
}
