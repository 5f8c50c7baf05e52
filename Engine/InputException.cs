namespace GpuSaddle;

/// <summary>
/// Data, a file, an option or a device that cannot be used. The message names the cause and the place in one or two
/// plain sentences, fit to show to the person who can mend it.
/// </summary>
public sealed class InputException : Exception
{
    /// <summary>Creates the exception with its message and, if there is one, its cause.</summary>
    public InputException(string message, Exception? innerException = null) : base(message, innerException)
    {
    }
}
