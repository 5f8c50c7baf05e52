using System.Runtime.InteropServices;
using System.Runtime.Intrinsics.X86;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Hosting;

/// <summary>
/// The tool once more, compiled by Native AOT into a library that its Linux x64 package holds. Every run is offered to
/// it first, because compiling the kernels takes longer than a small fit. It has no JIT, and so no GPU, and declines
/// what <see cref="NativeWork"/> does not allow.
/// </summary>
internal static unsafe class NativeCopy
{
    private const string Library = "libgpusaddle.so", EntryPoint = "gpusaddle_run", Switch = "GPUSADDLE_NATIVE";

    /// <summary>The library is compiled for x86-64-v3.</summary>
    private static bool SuitsProcessor => Avx2.IsSupported && Fma.IsSupported && Bmi2.IsSupported;

    /// <summary>False if there is no copy that works here, or if it declined and has written no result.</summary>
    public static bool TryRun(string[] arguments, out int status)
    {
        status = (int)ExitStatus.NeedsJit;
        if (arguments.Length == 0 || Environment.GetEnvironmentVariable(Switch) == "0" || !SuitsProcessor
            || !NativeLibrary.TryLoad(Path.Join(AppContext.BaseDirectory, Library), out nint library))
        {
            return false;
        }

        var run = (delegate* unmanaged<char*, int, int>)NativeLibrary.GetExport(library, EntryPoint);
        string joined = string.Join('\0', arguments);
        fixed (char* text = joined)
            status = run(text, joined.Length);
        return status != (int)ExitStatus.NeedsJit;
    }

    [UnmanagedCallersOnly(EntryPoint = EntryPoint)]
    private static int Run(char* text, int length) => Program.Run(new string(text, 0, length).Split('\0'));
}

/// <summary>Ends the native copy's run before it has written a result, so that the tool proper starts afresh.</summary>
internal sealed class NeedsJitException : Exception;
