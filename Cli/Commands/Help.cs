using System.CommandLine;
using GpuSaddle.Cli.Output;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Commands;

/// <summary>The text of <c>--help</c>. The parser's own layout cannot group options.</summary>
internal static class Help
{
    public static string Of(Command command) =>
        command is ToolCommand verb ? Page(verb) : Page([.. command.Subcommands.Cast<ToolCommand>()], command);

    private static string Page(ToolCommand[] verbs, Command root) => Page(
        root,
        "COMMAND [options]",
        [
            Group("Commands", verbs.Select(verb => new Fact(verb.Name, verb.Description!))),
            Group("Options", [new("--help", "Show this page, or a command's."), new("--version", "Show the version.")]),
        ],
        verbs.Select(verb => verb.Examples[0]));

    private static string Page(ToolCommand verb) => Page(
        verb,
        string.Join(' ',
            [verb.Name, .. verb.Arguments.Select(argument => argument.Name),
                .. verb.Options.Where(option => option.Required).Select(Spelling), "[options]"]),
        [
            Group("Arguments", verb.Arguments.Select(argument => new Fact(argument.Name, argument.Description!))),
            .. verb.Options.GroupBy(verb.HeadingOf, option => new Fact(Label(option), option.Description!))
                .Select(options => Group(options.Key, options)),
        ],
        verb.Examples);

    private static string Page(Command command, string usage, Fact[][] groups, IEnumerable<string> examples) =>
        $"{command.Description}\n\nUsage:\n  gpusaddle {usage}\n\n{Fact.Table(groups)}\nExamples:\n"
        + string.Concat(examples.Select(example => $"  gpusaddle {example}\n"));

    private static Fact[] Group(string heading, IEnumerable<Fact> facts) => facts.Any()
        ? [new($"{heading}:", ""), .. facts.Select(fact => fact with { Label = "  " + fact.Label })]
        : [];

    private static string Label(Option option) =>
        string.Concat(option.Aliases.Select(alias => alias + ", ")) + Spelling(option);

    private static string Spelling(Option option) => $"{option.Name} {option.HelpName}".TrimEnd();
}
