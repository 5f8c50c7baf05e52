using System.CommandLine;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>An option that names a table of features.</summary>
internal sealed class FeatureFlag(Command command, string name, string help)
    : SideFileFlag(command, name, help, "id,genre")
{
    /// <summary>Reads the table for a fit, if one was given, and tells what was made of each column.</summary>
    public FeatureTable? Read(ParseResult parsed, ReadOptions reading, Terminal terminal, ExpectedIds? expected) =>
        Told(Read(parsed, reading, (source, options) => FeatureTable.Read(source, options, expected)), terminal);

    /// <summary>The same for new ids, whose table is read as the model's own was. All its warnings are told.</summary>
    public FeatureTable? ReadNew(
        ParseResult parsed, ReadOptions reading, Terminal terminal, Model model, bool areItems) =>
        Told(Read<FeatureTable>(parsed, reading, areItems ? model.ReadItemFeatures : model.ReadUserFeatures), terminal);

    private static FeatureTable? Told(FeatureTable? table, Terminal terminal)
    {
        Array.ForEach(table?.ToString().Split('\n') ?? [], terminal.Note);
        terminal.Warn(table?.Warnings ?? []);
        return table;
    }
}
