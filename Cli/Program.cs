using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli;

internal static class Program
{
    public static int Run(string[] arguments)
    {
        using var interrupts = Interrupts.FromSignals();
        return Tool.Run(arguments, Terminal.OfProcess(interrupts));
    }

    private static int Main(string[] arguments) =>
        NativeCopy.TryRun(arguments, out int status) ? status : Run(arguments);
}
