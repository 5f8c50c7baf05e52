using GpuSaddle.Kernels.Ilgpu;
using GpuSaddle.Tests.Kernels;
using ILGPU.Runtime.Cuda;

namespace GpuSaddle.Tests.Devices;

/// <summary>An emulator that fails when told to, for whole fits. It needs only the SDK.</summary>
internal sealed class FaultyDevice : IlgpuDevice, IDisposable
{
    public const string TimeOut = "the launch timed out and was terminated", OutOfMemory = "out of memory";

    private readonly Emulator _emulator;

    public FaultyDevice() : this(new Emulator())
    {
    }

    private FaultyDevice(Emulator emulator) : base(emulator.Accelerator)
    {
        _emulator = emulator;
        Share();
    }

    /// <summary>The device as if it had been asked for by name.</summary>
    public ComputeDevice Named => ComputeDevice.From(Accelerator);

    /// <summary><c>auto</c>, on a machine where this is the GPU, for a problem of any size.</summary>
    public ComputeDevice Auto => ComputeDevice.AutoWith(Accelerator);

    /// <summary>How many more launches succeed before one times out. It may be set in mid-fit.</summary>
    public long LaunchesLeft { get; set; } = long.MaxValue;

    /// <summary>The most bytes that the device will hold. It may be set in mid-fit.</summary>
    public long Memory { get; set; } = long.MaxValue;

    public void Dispose() => _emulator.Dispose();

    protected override void Admit(long length, long bytes)
    {
        if (Traffic.BytesHeld + bytes > Memory)
            throw new CudaException(OutOfMemory);
    }

    protected override void Execute<TKernel>(in TKernel kernel, long items)
    {
        if (LaunchesLeft-- == 0)
            throw new CudaException(TimeOut);
        base.Execute(kernel, items);
    }
}
