using GpuSaddle.Devices;
using ILGPU;
using ILGPU.Runtime;
using ILGPU.Runtime.Cuda;

namespace GpuSaddle.Tests.StandIn;

/// <summary>
/// Accelerators on the stand-in, for code in the <see cref="Sandbox"/>. None is disposed: ILGPU cannot dispose one
/// whose kernel has failed.
/// </summary>
internal static class Card
{
    private static readonly Context Context = Drivers.CreateContext(builder => builder.Cuda());

    /// <summary>One that no test spoils, so that its kernels are compiled once.</summary>
    public static Accelerator Sound { get; } = Fresh();

    public static Accelerator Fresh() => Context.CreateCudaAccelerator(0);
}
