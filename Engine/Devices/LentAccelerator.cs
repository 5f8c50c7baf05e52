using ILGPU.Runtime;

namespace GpuSaddle.Devices;

/// <summary>
/// An accelerator that the application owns. The wrapper keeps ILGPU's types out of the code that every fit runs, so
/// that a fit on the CPU does not load ILGPU.
/// </summary>
internal sealed record LentAccelerator(Accelerator Accelerator)
{
    public Candidate Find() => Accelerator.IsDisposed
        ? throw new InputException("The accelerator given as the device has been disposed.")
        : DeviceCatalog.Of(Accelerator);
}
