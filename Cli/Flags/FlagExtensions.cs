using System.CommandLine;

namespace GpuSaddle.Cli.Flags;

/// <summary>Declares options and reads them back. Every value is text until <see cref="Given"/> reads it.</summary>
internal static class FlagExtensions
{
    public static Option<string> AddFlag(this Command command, string name, string placeholder, string description)
    {
        var option = new Option<string>(name) { HelpName = placeholder, Description = description };
        command.Add(option);
        return option;
    }

    public static Option<string> AddOutputFlag(
        this Command command, string placeholder, string description, bool required)
    {
        Option<string> option = command.AddFlag("--output", placeholder, description);
        option.Aliases.Add("-o");
        option.Required = required;
        return option;
    }

    public static Option<bool> AddSwitch(this Command command, string name, string description)
    {
        var option = new Option<bool>(name) { Description = description, Arity = ArgumentArity.Zero };
        command.Add(option);
        return option;
    }

    public static bool Has(this ParseResult parsed, Option option) => parsed.GetResult(option) is { Implicit: false };

    /// <summary>The command's option of this name, if it has one.</summary>
    public static Option? Named(this ParseResult parsed, string name) =>
        parsed.CommandResult.Command.Options.FirstOrDefault(option => option.Name == name);

    public static Given? Given(this ParseResult parsed, Option<string> option) =>
        parsed.GetValue(option) is { } text ? new(option.Name, text) : null;

    /// <summary>Refuses any of the options that was given, because it would have no effect.</summary>
    public static void Refuse(this ParseResult parsed, string reason, params IEnumerable<Option> options)
    {
        if (options.FirstOrDefault(parsed.Has) is { } given)
            throw new InputException($"{given.Name} {reason}.");
    }
}
