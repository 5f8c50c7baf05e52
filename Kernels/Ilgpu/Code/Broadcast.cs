using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// A number for each index when <paramref name="Mask"/> is −1, and one number for them all when it is 0. A mask takes a
/// GPU one instruction, where a test for an empty view takes five.
/// </summary>
internal readonly record struct Broadcast<T>(ArrayView<T> Numbers, long Mask) where T : unmanaged
{
    public T this[int index] => Numbers[index & (int)Mask];
}
