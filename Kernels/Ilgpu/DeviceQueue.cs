using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using GpuSaddle.Kernels.Ilgpu.Code;
using ILGPU;
using ILGPU.Runtime;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>
/// One back end's way to its device. Drivers and ILGPU's compiler fail with exceptions of many types; each is recorded
/// against the device, and leaves here as a <see cref="DeviceFaultException"/>.
/// </summary>
internal sealed class DeviceQueue(IlgpuDevice device, string name)
{
    private StagedWrites? _staged;

    public IlgpuDevice Device => device;

    private StagedWrites Staged => _staged ??= new(Copy);

    public MemoryBuffer1D<T, Stride1D.Dense> Allocate<T>(long length) where T : unmanaged
    {
        RequireAlive();
        try
        {
            return device.Allocate<T>(length);
        }
        catch (Exception error)
        {
            throw Fault(error, isFatal: false);
        }
    }

    public void Launch<TKernel>(in TKernel kernel, long items) where TKernel : struct, IKernel
    {
        Flush();
        try
        {
            device.Launch(kernel, items);
        }
        catch (Exception error)
        {
            throw Fault(error);
        }
    }

    public void Write<T>(ArrayView<T> target, ReadOnlySpan<T> source) where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(source.Length, target.Length);
        if ((long)source.Length * Unsafe.SizeOf<T>() > StagedWrites.Capacity)
        {
            Flush();
            Copy(target, source);
        }
        else if (!source.IsEmpty)
        {
            Staged.Add(target.Cast<byte>(), MemoryMarshal.AsBytes(source));
        }
    }

    public void Read<T>(ArrayView<T> source, Span<T> target) where T : unmanaged
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(source.Length, target.Length);
        Flush();
        try
        {
            device.Read(source, target);
        }
        catch (Exception error)
        {
            throw Fault(error);
        }
    }

    private void Copy<T>(ArrayView<T> target, ReadOnlySpan<T> source) where T : unmanaged
    {
        try
        {
            device.Write(target, source);
        }
        catch (Exception error)
        {
            throw Fault(error);
        }
    }

    private void Flush()
    {
        RequireAlive();
        Staged.Flush();
    }

    /// <summary>Some drivers go on answering after a kernel has failed, with numbers that it never wrote.</summary>
    private void RequireAlive()
    {
        if (device.Failure is { IsFatal: true } failure)
            throw new DeviceFaultException(name, failure.Reason);
    }

    private DeviceFaultException Fault(Exception error, bool isFatal = true)
    {
        string reason = Failure.ReasonOf(error);
        device.Record(new(reason, isFatal));
        return new(name, reason, error);
    }
}
