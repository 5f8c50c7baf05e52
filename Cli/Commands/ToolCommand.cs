using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Commands;

/// <summary>One verb of the tool. It declares its arguments and options in its constructor.</summary>
internal abstract class ToolCommand(string name, string description) : Command(name, description)
{
    protected const int DefaultTop = 10;

    private readonly List<(int First, string Heading)> _headings = [(0, "Options")];

    /// <summary>What follows "gpusaddle" in the help's examples. A test runs them in order, beside samples/.</summary>
    public abstract string[] Examples { get; }

    public abstract ExitStatus Run(ParseResult parsed, Terminal terminal);

    /// <summary>In the help, the options that are declared next stand under this heading, which may recur.</summary>
    public void BeginGroup(string heading) => _headings.Add((Options.Count, heading));

    public string HeadingOf(Option option) => _headings.Last(group => group.First <= Options.IndexOf(option)).Heading;

    protected Argument<string> AddArgument(string name, string description)
    {
        var argument = new Argument<string>(name) { Description = description, Arity = ArgumentArity.ExactlyOne };
        Add(argument);
        return argument;
    }

    protected Argument<string> AddModelArgument() => AddArgument("MODEL", "A model that fit wrote.");

    protected Option<bool> AddJsonSwitch() => this.AddSwitch("--json", "Print JSON in place of text.");

    protected Option<bool> AddNoClipSwitch() =>
        this.AddSwitch("--no-clip", "Let predicted ratings leave the range seen in training.");

    protected Option<string> AddTopFlag() =>
        this.AddFlag("--top", "N", $"The length of each list. The default is {DefaultTop}.");
}
