using GpuSaddle.Cli.Hosting;
using Spectre.Console;

namespace GpuSaddle.Cli.Output;

/// <summary>One line that follows a fit while a person is watching, and is gone when the fit ends.</summary>
internal static class LiveProgress
{
    /// <summary>Runs the work with a subscriber to its iterations, or with null when nobody would see them.</summary>
    public static T During<T>(Terminal terminal, Func<IProgress<Iteration>?, T> work) =>
        terminal.IsInteractive ? Shown(terminal, work) : work(null);

    // Apart from During, so that a script's run never loads Spectre.Console.
    private static T Shown<T>(Terminal terminal, Func<IProgress<Iteration>?, T> work)
    {
        IAnsiConsole console = AnsiConsole.Create(new AnsiConsoleSettings
        {
            Out = new AnsiConsoleOutput(terminal.Messages),
            Ansi = OperatingSystem.IsWindows() ? AnsiSupport.Detect : AnsiSupport.Yes,
            Interactive = InteractionSupport.Yes,
        });
        // A second Ctrl-C ends the process while the spinner has the cursor hidden.
        void ShowCursor(object? sender, EventArgs arguments) => console.Cursor.Show();
        AppDomain.CurrentDomain.ProcessExit += ShowCursor;
        try
        {
            return console.Status().Start("Preparing", status => work(new Subscriber(status)));
        }
        finally
        {
            AppDomain.CurrentDomain.ProcessExit -= ShowCursor;
        }
    }

    private sealed class Subscriber(StatusContext status) : IProgress<Iteration>
    {
        private TimeSpan _nextUpdate;

        public void Report(Iteration value)
        {
            if (value.Elapsed < _nextUpdate)
                return;
            _nextUpdate = value.Elapsed + status.Spinner.Interval;
            status.Status = $"Pass {value.Passes:N0}   objective {value.Objective:G7}   "
                + $"gradient {value.GradientNorm:G3}   {value.Elapsed.TotalSeconds:F1} s";
        }
    }
}
