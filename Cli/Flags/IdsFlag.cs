using System.CommandLine;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>An option that names a list of users or of items.</summary>
internal sealed class IdsFlag(Command command, string name, string help) : SideFileFlag(command, name, help, "id")
{
    /// <summary>Reads the list, if one was given, and tells of any guess that it took.</summary>
    public IdList? Read(ParseResult parsed, Terminal terminal, ExpectedIds expected)
    {
        var ids = Read(parsed, new(), (source, options) => IdList.Read(source, options, expected));
        if (ids?.Source is { HasHeader: true } or { Separator: not null } or { OtherLines: > 0 })
            terminal.Note(ids.Source.ToString());
        terminal.Warn(ids?.Source.Warnings ?? []);
        return ids;
    }
}
