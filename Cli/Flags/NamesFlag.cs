using System.CommandLine;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>The option that puts names, such as titles, beside ids.</summary>
internal sealed class NamesFlag(Command command, string help) : SideFileFlag(command, "--names", help, "id,title")
{
    /// <summary>Reads the table, if one was given, and tells what was found.</summary>
    public NameTable? Read(ParseResult parsed, ReadOptions reading, Terminal terminal, ExpectedIds expected) =>
        Told(Read(parsed, reading, (source, options) => NameTable.Read(source, options, expected)), terminal);

    public static NameTable? Told(NameTable? names, Terminal terminal)
    {
        if (names is not null)
            terminal.Note(names.ToString());
        terminal.Warn(names?.Warnings ?? []);
        return names;
    }
}
