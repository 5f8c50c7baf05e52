using System.Diagnostics;
using System.Text;
using ILGPU.Runtime;

namespace GpuSaddle.Kernels.Ilgpu;

/// <summary>Catches what a driver's compiler says of a kernel, which ILGPU writes only to the trace.</summary>
internal sealed class CompilerLog : TraceListener
{
    private readonly int _thread = Environment.CurrentManagedThreadId;
    private readonly StringBuilder _text = new();

    /// <exception cref="NotSupportedException">The driver refused. The message names the kernel and why.</exception>
    public static Delegate Compile(Type kernel, Func<Delegate> compile)
    {
        using var log = new CompilerLog();
        Trace.Listeners.Add(log);
        try
        {
            return compile();
        }
        catch (Exception error) when (error.GetBaseException() is AcceleratorException refusal)
        {
            // ILGPU writes a heading first, and on CUDA the whole buffer, past the end of the text.
            string[] lines = log._text.ToString().Split('\0')[0]
                .Split('\n', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
            string said = string.Join("; ", [Failure.ReasonOf(refusal), .. lines.Skip(1).Take(4)]);
            throw new NotSupportedException($"its driver could not compile {kernel.Name.Split('`')[0]}: {said}");
        }
        finally
        {
            Trace.Listeners.Remove(log);
        }
    }

    public override void Write(string? message)
    {
        if (Environment.CurrentManagedThreadId == _thread)
            _text.Append(message);
    }

    public override void WriteLine(string? message) => Write(message + '\n');
}
