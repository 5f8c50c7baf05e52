using System.Diagnostics;
using System.Runtime.InteropServices;

namespace GpuSaddle.Cli.Hosting;

/// <summary>
/// Ctrl-C and SIGTERM. They end the process at once until a command has something to save or to clean up; from then on
/// the first cancels <see cref="Defer"/>'s token, and only a later one ends the process.
/// </summary>
internal sealed class Interrupts : IDisposable
{
    // timeout, mpirun and dotnet run pass on a signal that the process group has had too, so one can arrive twice.
    private static readonly TimeSpan Echo = TimeSpan.FromSeconds(1);

    private readonly CancellationTokenSource _source = new();
    private PosixSignalRegistration[] _registrations = [];
    private volatile bool _deferred;
    private long _firstSignal;

    public static Interrupts FromSignals()
    {
        var interrupts = new Interrupts();
        interrupts._registrations =
        [
            PosixSignalRegistration.Create(PosixSignal.SIGINT, interrupts.OnSignal),
            PosixSignalRegistration.Create(PosixSignal.SIGTERM, interrupts.OnSignal),
        ];
        return interrupts;
    }

    /// <summary>Promises to watch the token from here on.</summary>
    public CancellationToken Defer()
    {
        _deferred = true;
        return _source.Token;
    }

    public void Dispose()
    {
        foreach (PosixSignalRegistration registration in _registrations)
            registration.Dispose();
        _source.Dispose();
    }

    private void OnSignal(PosixSignalContext signal)
    {
        signal.Cancel = true;
        Interlocked.CompareExchange(ref _firstSignal, Stopwatch.GetTimestamp(), 0);
        if (!_deferred || Stopwatch.GetElapsedTime(_firstSignal) > Echo)
            Environment.Exit((int)ExitStatus.Interrupted);
        _source.Cancel();
    }
}
