using System.Text;

namespace GpuSaddle.Cli.Hosting;

/// <summary>Standard error. What cannot be written there is dropped, so that the work goes on.</summary>
internal sealed class ErrorLog : TextWriter
{
    private Stream? _stream;

    public override Encoding Encoding => Encoding.UTF8;

    public override void Write(char value) => Write(value.ToString());

    public override void Write(char[] buffer, int index, int count) => Write(new string(buffer, index, count));

    // One write for a line, so that the lines of several processes do not mix.
    public override void WriteLine(string? value) => Write(value + NewLine);

    public override void Write(string? value)
    {
        try
        {
            (_stream ??= Console.OpenStandardError()).Write(Encoding.GetBytes(value ?? ""));
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException or ArgumentException)
        {
            // A full disk, a closed descriptor or a limit on the file's size. There is nowhere left to report it.
        }
    }
}
