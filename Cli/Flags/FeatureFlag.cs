using System.CommandLine;
using GpuSaddle.Cli.Commands;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;

namespace GpuSaddle.Cli.Flags;

/// <summary>An option that names a table of features.</summary>
internal sealed class FeatureFlag(Command command, string name, string help)
{
    public Option<string> Option { get; } = command.AddFlag(name, "FILE", help);

    /// <summary>Reads the table, if one was given, and tells what was made of each column.</summary>
    /// <param name="parsed">The command line.</param>
    /// <param name="reading">How the data was read. Its encoding and decimal mark hold for the table too.</param>
    /// <param name="terminal">Where to tell.</param>
    /// <param name="ids">Ids that the table should have, which help to find their column.</param>
    public FeatureTable? Read(ParseResult parsed, ReadOptions reading, Terminal terminal, Data.IdMap? ids = null)
    {
        if (parsed.GetValue(Option) is not { } path)
            return null;
        var options = new ReadOptions { Encoding = reading.Encoding, DecimalComma = reading.DecimalComma };
        var table = FeatureTable.Read(InputFile.Of(path), options, ids is null ? null : id => ids.IndexOf(id) >= 0);
        Array.ForEach(table.ToString().Split('\n'), terminal.Note);
        terminal.Warn(table.Warnings);
        return table;
    }
}
