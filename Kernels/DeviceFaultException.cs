namespace GpuSaddle.Kernels;

/// <summary>
/// A device ran out of memory, timed out, or failed in some other way. Its back end can still be disposed. Launches do
/// not wait, so the call that throws may come after the one that failed.
/// </summary>
/// <param name="device">The back end's name.</param>
/// <param name="reason">What the driver said, without a full stop.</param>
/// <param name="cause">What ILGPU threw.</param>
internal sealed class DeviceFaultException(string device, string reason, Exception? cause = null)
    : Exception($"The device {device} failed: {reason}.", cause)
{
    public string Device => device;

    public string Reason => reason;
}
