using System.CommandLine;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Flags;

/// <summary>The options of a command that together make one of the library's option records.</summary>
internal class FlagSet<TOptions>(Command command) where TOptions : new()
{
    private readonly List<Flag> _flags = [];

    public IEnumerable<Option> Options => _flags.Select(flag => flag.Option);

    /// <summary>The record's own defaults, changed by each option that was given.</summary>
    public TOptions Read(ParseResult parsed) => _flags.Where(flag => parsed.Has(flag.Option))
        .Aggregate(new TOptions(), (options, flag) => flag.Apply(options, parsed));

    public Option<string> Value(string name, string placeholder, string help, Func<TOptions, Given, TOptions> set)
    {
        Option<string> option = command.AddFlag(name, placeholder, help);
        _flags.Add(new(option, (options, parsed) => set(options, parsed.Given(option)!)));
        return option;
    }

    public void Choice<T>(string name, string help, Func<TOptions, T, TOptions> set) where T : struct, Enum =>
        Value(name, string.Join('|', Given.Choices<T>()), help, (options, given) => set(options, given.Choice<T>()));

    public void Switch(string name, string help, Func<TOptions, TOptions> set) =>
        _flags.Add(new(command.AddSwitch(name, help), (options, _) => set(options)));

    /// <summary>Two switches for a member that is true, false or left open.</summary>
    public void Either(string yes, string yesHelp, string no, string noHelp, Func<TOptions, bool, TOptions> set)
    {
        Switch(yes, yesHelp, options => set(options, true));
        Option opposite = _flags[^1].Option;
        _flags.Add(new(command.AddSwitch(no, noHelp), (options, parsed) => parsed.Has(opposite)
            ? throw new InputException($"{yes} and {no} cannot both be given.")
            : set(options, false)));
    }

    private sealed record Flag(Option Option, Func<TOptions, ParseResult, TOptions> Apply);
}
