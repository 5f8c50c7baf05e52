using ILGPU;

namespace GpuSaddle.Kernels.Ilgpu.Code;

/// <summary>
/// A kernel and its arguments. Its fields are views, numbers and structs of those; one that is not a multiple of eight
/// bytes long goes last. (ILGPU's host code passes a view's offset as a long, which its OpenCL code declares as an int:
/// the two agree only where the view starts on eight bytes.) No kernel uses shared memory, barriers or atomics, none of
/// which ILGPU makes safe on OpenCL. None converts <c>test ? 1 : 0</c> to a real number, for which ILGPU's PTX gives
/// the bits of the integer.
/// </summary>
internal interface IKernel
{
    void Run(long item);
}

/// <summary>A kernel that shuffles values within a warp. It is launched on whole warps, and never on OpenCL.</summary>
internal interface IWarpKernel : IKernel;

/// <summary>The only entry point that is ever compiled, so the kernels are exactly the types that it accepts.</summary>
internal static class KernelEntry
{
    public static void Run<TKernel>(TKernel kernel, long items) where TKernel : struct, IKernel
    {
        long threads = (long)Grid.DimX * Group.DimX;
        for (long item = ((long)Grid.IdxX * Group.DimX) + Group.IdxX; item < items; item += threads)
            kernel.Run(item);
    }
}
