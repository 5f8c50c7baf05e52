namespace GpuSaddle.Cli.Hosting;

/// <summary>What the tool tells the shell.</summary>
internal enum ExitStatus
{
    /// <summary>A result was written. Its own status says how good it is.</summary>
    Done = 0,
    Failed = 1,
    BadInput = 2,
    Interrupted = 130,

    /// <summary>The <see cref="NativeCopy"/> declined. The shell never sees this.</summary>
    NeedsJit = -1,
}
