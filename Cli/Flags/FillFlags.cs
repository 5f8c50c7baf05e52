using System.CommandLine;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>What <c>complete</c> is asked to make of its fills.</summary>
/// <param name="Round">Whether they are rounded.</param>
/// <param name="Level">The level of their intervals, if those are wanted.</param>
/// <param name="LowPath">Where the table of lower bounds goes.</param>
/// <param name="HighPath">Where the table of upper bounds goes.</param>
internal sealed record FillRequest(bool Round, double? Level, string? LowPath, string? HighPath)
{
    /// <summary>Writes the bounds that are wanted, and returns the table to write beside them.</summary>
    public CompletedTable Finish(CompletedTable result, NumberTable table, Terminal terminal)
    {
        result = Round ? result.Rounded() : result;
        if (Level is not { } level)
            return result;
        var (low, high) = result.Interval(level);
        foreach (var (path, bounds) in new[] { (LowPath, low), (HighPath, high) }.Where(file => file.Item1 is not null))
            terminal.WriteTo(path!, stream => table.Write(stream, bounds));
        return result;
    }
}

/// <summary>The options that make a <see cref="FillRequest"/>.</summary>
internal sealed class FillFlags(Command command)
{
    private readonly Option<bool> _round =
        command.AddSwitch("--round", "Give each fill as many decimals as its column has, so that counts stay whole.");

    private readonly Option<string> _interval = command.AddFlag(
        "--interval", "LEVEL", "Bound each fill, so that this share of the true values, such as 0.9, lies within.");

    private readonly Option<string> _low =
        command.AddFlag("--low", "FILE", "With --interval, write the table here with lower bounds in its gaps.");

    private readonly Option<string> _high =
        command.AddFlag("--high", "FILE", "With --interval, write the table here with upper bounds in its gaps.");

    public FillRequest Read(ParseResult parsed)
    {
        var request = new FillRequest(parsed.Has(_round), null, parsed.GetValue(_low), parsed.GetValue(_high));
        if (parsed.Given(_interval) is not { } level)
        {
            parsed.Refuse("needs --interval", _low, _high);
            return request;
        }

        if (request is { LowPath: null, HighPath: null })
            throw new InputException("--interval needs a file for the bounds. Give --low FILE and --high FILE.");
        return level.Number() is > 0 and < 1
            ? request with { Level = level.Number() }
            : throw level.Needs("a number between 0 and 1, such as 0.9");
    }
}
