using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels.Simd;

/// <summary>A host array that is read where it lies, as the targets (value − centre) · factor of a loss.</summary>
internal sealed unsafe class BorrowedTargets<T>(T[] values, double centre, double factor)
    : DeviceMemory<T>(values.Length) where T : unmanaged
{
    private PinnedGCHandle<T[]> _pin = new(values);

    public T* Values => _pin.GetAddressOfArrayData();

    public double Centre => centre;

    public double Factor => factor;

    public override void Dispose() => _pin.Dispose();
}
