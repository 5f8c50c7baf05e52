using System.Runtime.InteropServices;

namespace GpuSaddle.Kernels;

internal static unsafe partial class HugePages
{
    private const int Advice = 14; // MADV_HUGEPAGE
    private const long Page = 2 << 20;

    /// <summary>
    /// Touching fresh memory 4 KB at a time can cost as much as the work done in it. Many Linux systems give larger
    /// pages only when asked, and a refusal does no harm.
    /// </summary>
    public static void Prefer(void* start, long bytes)
    {
        long first = ((long)start + Page - 1) & -Page, end = ((long)start + bytes) & -Page;
        if (OperatingSystem.IsLinux() && end > first)
            _ = Advise((nint)first, (nuint)(end - first), Advice);
    }

    [LibraryImport("libc", EntryPoint = "madvise")]
    private static partial int Advise(nint start, nuint bytes, int advice);
}
