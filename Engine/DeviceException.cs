namespace GpuSaddle;

/// <summary>A GPU failed in mid-work, and no result could be saved or moved to the CPU.</summary>
public sealed class DeviceException : Exception
{
    internal DeviceException(string message, Exception cause) : base(message, cause)
    {
    }
}
