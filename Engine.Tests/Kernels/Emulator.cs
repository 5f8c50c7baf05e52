using ILGPU;
using ILGPU.Runtime.CPU;

namespace GpuSaddle.Tests.Kernels;

/// <summary>A CPU accelerator of a test's own, so that its counters and its shape are the test's too.</summary>
public sealed class Emulator : IDisposable
{
    public Emulator() : this(warpSize: 2, warps: 1)
    {
    }

    internal Emulator(int warpSize, int warps) =>
        Accelerator = new CPUDevice(warpSize, warps, 1).CreateCPUAccelerator(Context, CPUAcceleratorMode.Parallel);

    public Context Context { get; } = Context.Create(builder => builder.DefaultCPU().EnableAlgorithms());

    public CPUAccelerator Accelerator { get; }

    public void Dispose()
    {
        Accelerator.Dispose();
        Context.Dispose();
    }
}
