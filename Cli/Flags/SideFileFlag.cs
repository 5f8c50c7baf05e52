using System.CommandLine;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;

namespace GpuSaddle.Cli.Flags;

/// <summary>
/// An option that names a further file, and its twin, which holds the reading options for that file alone.
/// </summary>
internal class SideFileFlag
{
    private readonly Option<string> _settings;
    private readonly Command _reader = new("read");
    private readonly ReadFlags _readFlags;

    /// <param name="command">The command that reads the file.</param>
    /// <param name="name">The option, such as --names.</param>
    /// <param name="help">What the file holds.</param>
    /// <param name="columns">An example of what --columns may name in it.</param>
    protected SideFileFlag(Command command, string name, string help, string columns)
    {
        Option = command.AddFlag(name, "FILE", help);
        _settings = command.AddFlag(
            name + "-options", "\"FLAGS\"", $"How to read that file, such as \"--columns {columns} --sheet 2024\".");
        _readFlags = new(_reader, columns, takesCodes: true);
        command.Validators.Add(given =>
        {
            if (given.GetResult(_settings) is not null && given.GetResult(Option) is null)
                given.AddError($"{_settings.Name} goes only with {name}.");
        });
    }

    public Option<string> Option { get; }

    /// <summary>
    /// Reads the file, if one was given. Its own options come before the data's encoding and decimal mark.
    /// </summary>
    protected T? Read<T>(ParseResult parsed, ReadOptions data, Func<DataSource, ReadOptions, T> read) where T : class
    {
        if (parsed.GetValue(Option) is not { } path)
            return null;
        ParseResult own = _reader.Parse(parsed.GetValue(_settings) ?? "");
        if (own.Errors is [var error, ..])
            throw new InputException($"{_settings.Name} takes the options for reading files. {error.Message}");
        ReadOptions options = _readFlags.Read(own);
        options = options with
        {
            Encoding = options.Encoding ?? data.Encoding,
            DecimalComma = options.DecimalComma ?? data.DecimalComma,
        };
        return Setting.SpellWith(
            setting => $"{_settings.Name} \"{FlagSpelling.Of(setting)}\"", () => read(InputFile.Of(path), options));
    }
}
