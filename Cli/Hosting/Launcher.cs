using System.CommandLine;
using GpuSaddle.Cli.Flags;

namespace GpuSaddle.Cli.Hosting;

/// <summary>mpiexec or srun, when it has started processes that do not know of each other.</summary>
internal static class Launcher
{
    /// <summary>
    /// What to say before each of them writes the output; null for a lone process, or under --mpi. It is no refusal,
    /// because a script may have given each process a file of its own.
    /// </summary>
    public static string? Warning(ParseResult parsed)
    {
        string? output = parsed.Named("--output") is Option<string> flag ? parsed.GetValue(flag) : null;
        if (output is null or Paths.Standard)
            return null;
        Option? mpi = parsed.Named("--mpi");
        if ((mpi is not null && parsed.Has(mpi)) || Library.LaunchedProcesses is not (> 1 and var count))
            return null;
        return $"The launcher started {count} processes. Each that has these arguments will do all the work and write "
            + $"{output}. " + (mpi is null ? "One process is enough." : "To share one fit among them, add --mpi.");
    }
}
