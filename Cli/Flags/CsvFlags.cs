using System.CommandLine;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Flags;

/// <summary>Where a command's CSV goes, and whether its ids are kept from running as formulas.</summary>
internal sealed class CsvFlags(Command command)
{
    private readonly Option<string> _output =
        command.AddOutputFlag("FILE", "Write the CSV here in place of standard output.", required: false);

    private readonly Option<bool> _unguarded = AddGuardSwitch(command);

    public static Option<bool> AddGuardSwitch(Command command) => command.AddSwitch(
        "--no-formula-guard", "Write ids such as =A1 without the apostrophe that keeps them text in a spreadsheet.");

    public string Path(ParseResult parsed) => parsed.GetValue(_output) ?? Paths.Standard;

    /// <summary>Writes the header and then each item's rows, as the items are worked out.</summary>
    public void Write<T>(
        ParseResult parsed, Terminal terminal, string[] header, IEnumerable<T> items, Action<CsvOutput, T> write)
    {
        // A file that is interrupted must be cleaned away; standard output can simply stop.
        CancellationToken interrupted = Path(parsed) == Paths.Standard ? default : terminal.Interrupts.Defer();
        terminal.WriteTo(Path(parsed), stream =>
        {
            // Not flushed on failure, so that input that is refused at once leaves no lone header.
            var csv = new CsvOutput(stream, guardFormulas: !parsed.Has(_unguarded));
            csv.Row(header);
            foreach (T item in items)
            {
                interrupted.ThrowIfCancellationRequested();
                write(csv, item);
            }
            csv.Flush();
        });
    }
}
