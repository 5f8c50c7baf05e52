using System.CommandLine;
using System.CommandLine.Help;
using System.Runtime.CompilerServices;
using GpuSaddle.Cli.Commands;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli;

/// <summary>
/// Finds the command that the arguments name, runs it, and turns whatever goes wrong into a plain message.
/// </summary>
internal static class Tool
{
    public static Command Root()
    {
        // RootCommand takes its name from the process's arguments, which a native library is not given.
        Command root = RuntimeFeature.IsDynamicCodeSupported
            ? new RootCommand("Fills in a partly observed matrix by fitting a low-rank model.")
            : new Command("gpusaddle") { new HelpOption() };
        Command[] commands =
        [
            new FitCommand(), new PredictCommand(), new EvaluateCommand(), new RecommendCommand(), new SimilarCommand(),
            new CompleteCommand(), new ExportCommand(), new DevicesCommand(),
        ];
        Array.ForEach(commands, root.Add);
        return root;
    }

    public static int Run(string[] arguments, Terminal terminal)
    {
        try
        {
            return (int)Dispatch(arguments, terminal);
        }
        catch (Exception error)
        {
            (ExitStatus status, string? message) = Explain(error);
            if (message is not null)
                terminal.Note("error: " + message);
            return (int)status;
        }
    }

    private static ExitStatus Dispatch(string[] arguments, Terminal terminal)
    {
        // No response files: "@alice" is an id.
        ParseResult parsed = Root().Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null });
        if (!RuntimeFeature.IsDynamicCodeSupported && !NativeWork.Allows(parsed, NativeWork.JitMayBeFaster))
            return ExitStatus.NeedsJit;
        if (parsed.Errors.Count > 0)
            throw new InputException(Usage.Complaint(parsed));

        Command command = parsed.CommandResult.Command;
        if (parsed.Action is null)
        {
            terminal.Warn(Launcher.Warning(parsed));
            return Setting.SpellWith(FlagSpelling.For(parsed), () => ((ToolCommand)command).Run(parsed, terminal));
        }

        using var text = new StringWriter();
        if (parsed.Action is HelpAction)
            text.Write(Help.Of(command));
        else
            parsed.Invoke(new InvocationConfiguration { Output = text });
        terminal.Print(text.ToString());
        return ExitStatus.Done;
    }

    private static (ExitStatus, string?) Explain(Exception error) => error switch
    {
        AggregateException { InnerException: { } cause } => Explain(cause),
        NeedsJitException => (ExitStatus.NeedsJit, null),
        InputException => (ExitStatus.BadInput, error.Message),
        OperationCanceledException => (ExitStatus.Interrupted, null),
        OutOfMemoryException => (ExitStatus.Failed, "The machine ran out of memory. A lower rank needs less."),
        _ when Terminal.IsClosedPipe(error) => (ExitStatus.Done, null),
        IOException or DeviceException or UnauthorizedAccessException => (ExitStatus.Failed, error.Message),
        _ => (ExitStatus.Failed, $"{error.Message} ({error.GetType().Name})"),
    };
}
