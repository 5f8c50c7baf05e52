using System.Text;
using Microsoft.Win32.SafeHandles;

namespace GpuSaddle.Cli.Hosting;

/// <summary>A command's surroundings. Results go to <paramref name="Output"/>, and all else to Messages.</summary>
/// <param name="Output">Standard output.</param>
/// <param name="Messages">Standard error.</param>
/// <param name="IsInteractive">Whether a person is watching standard error.</param>
/// <param name="Interrupts">Ctrl-C and SIGTERM.</param>
internal sealed record Terminal(Stream Output, TextWriter Messages, bool IsInteractive, Interrupts Interrupts)
{
    public static Terminal OfProcess(Interrupts interrupts) => new(
        OpenOutput(),
        new ErrorLog(),
        !Console.IsErrorRedirected && Environment.GetEnvironmentVariable("TERM") != "dumb",
        interrupts);

    /// <summary>Whether the reader of standard output has gone, as <c>head</c> does when it has its lines.</summary>
    public static bool IsClosedPipe(Exception error) => error is IOException { HResult: 32 };

    public void Print(string text) => Output.Write(Encoding.UTF8.GetBytes(text));

    public void Note(string message) => Messages.WriteLine(Printable(message));

    public void Warn(params IEnumerable<string?> warnings)
    {
        foreach (string warning in warnings.OfType<string>())
            Note("warning: " + warning);
    }

    /// <summary>
    /// Messages quote ids and fields from files, and a terminal would obey the control codes in them.
    /// </summary>
    public static string Printable(string message) => string.Concat(message.Select(c => char.IsControl(c) ? ' ' : c));

    /// <summary>The console's own stream hides a closed pipe, which would leave us computing for nobody.</summary>
    private static Stream OpenOutput()
    {
        if (OperatingSystem.IsWindows() || !Console.IsOutputRedirected)
            return Console.OpenStandardOutput();
        var direct = new FileStream(new SafeFileHandle(1, ownsHandle: false), FileAccess.Write, bufferSize: 0);
        // On a file, a FileStream would keep a position of its own and overwrite what others append.
        return direct.CanSeek ? Console.OpenStandardOutput() : direct;
    }
}
