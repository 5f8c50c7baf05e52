using System.CommandLine;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Flags;

/// <summary>The option that puts names, such as titles, beside ids.</summary>
internal sealed class NamesFlag(Command command, string help)
{
    public Option<string> Option { get; } = command.AddFlag("--names", "FILE", help);

    /// <summary>Reads the table, if one was given, and tells what was found. It gives an id's name, or null.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="reading">How the data was read. Its encoding holds for the table too.</param>
    /// <param name="terminal">Where to tell.</param>
    /// <param name="ids">The ids to name, which help to find their column.</param>
    public NameTable? Read(ParseResult parsed, ReadOptions reading, Terminal terminal, IdMap ids)
    {
        if (parsed.GetValue(Option) is not { } path)
            return null;
        var options = new ReadOptions { Encoding = reading.Encoding };
        var names = NameTable.Read(InputFile.Of(path), options, id => ids.IndexOf(id) >= 0);
        terminal.Note(names.ToString());
        terminal.Warn([.. names.Warnings, names.MismatchWarning(ids)]);
        return names;
    }
}
