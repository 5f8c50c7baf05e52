using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>A host array that is read where it lies, as the targets (value − centre) · factor of a loss.</summary>
internal sealed unsafe class BorrowedTargets<T>(T[] values, T centre, T factor) : DeviceMemory<T>(values.Length)
    where T : unmanaged
{
    private PinnedGCHandle<T[]> _pin = new(values);

    public TargetSource<T> Source => new(_pin.GetAddressOfArrayData(), centre, factor);

    public override void Dispose() => _pin.Dispose();
}

/// <summary>Target e is (Values[e] − Centre) · Factor.</summary>
internal readonly unsafe struct TargetSource<T>(T* values, T centre, T factor) where T : unmanaged
{
    public readonly T* Values = values;
    public readonly T Centre = centre, Factor = factor;
}
