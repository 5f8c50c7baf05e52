using System.CommandLine;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>The option that puts items in groups, such as brands.</summary>
internal sealed class GroupsFlag(Command command, string help) : SideFileFlag(command, "--groups", help, "id,brand")
{
    /// <summary>Reads the table, if one was given, and tells what was found.</summary>
    public IEnumerable<(string Id, string Group)>? Read(ParseResult parsed, Terminal terminal, ExpectedIds expected) =>
        NamesFlag.Told(
            Read(parsed, new(), (source, options) => NameTable.ReadGroups(source, options, expected)), terminal)
            ?.Pairs;
}
