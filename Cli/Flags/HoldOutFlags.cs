using System.CommandLine;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>The options that set a part of the training data aside, for a test.</summary>
internal sealed class HoldOutFlags(Command command)
{
    private readonly Option<string> _share =
        command.AddFlag("--holdout", "SHARE", "Set this share of DATA aside, such as 0.1, and score on it.");

    private readonly Option<string> _by = command.AddFlag(
        "--holdout-by", "random|time|last", "Hold out random entries (default), the latest, or each user's last.");

    private enum Method
    {
        Random,
        Time,
        Last,
    }

    public Option<string>[] Options => [_share, _by];

    public bool AreGiven(ParseResult parsed) => Options.Any(parsed.Has);

    public bool NeedTimes(ParseResult parsed) => MethodOf(parsed) == Method.Time;

    public bool NeedOrder(ParseResult parsed) => MethodOf(parsed) == Method.Last;

    public void Check(ParseResult parsed)
    {
        if (parsed.Given(_share) is { } share && share.Number() is <= 0 or >= 1)
            throw share.Needs("a share between 0 and 1");
        if (!parsed.Has(_share) && !NeedOrder(parsed))
            parsed.Refuse("goes only with --holdout SHARE", _by);
    }

    /// <summary>Why this holdout is no fair test of such a fit; otherwise null.</summary>
    public string? Warning(ParseResult parsed, FitOptions options) =>
        options.Order is null || !parsed.Has(_share) || MethodOf(parsed) != Method.Random ? null
        : "A random holdout does not test what comes next, which --order predicts. Use --holdout-by time or last.";

    public (Observations Train, Observations? Test) Split(
        ParseResult parsed, FitSite site, Observations data, int seed) =>
        (MethodOf(parsed), parsed.Given(_share)) switch
        {
            (Method.Last, var share) => site.SplitByLast(data, share?.Number()),
            (_, null) => (data, null),
            (Method.Time, var share) => site.SplitByTime(data, share.Number()),
            (_, var share) => site.Split(data, share.Number(), seed)
                ?? throw new InputException($"{data.Source.Name} has too few entries for --holdout {share.Text}."),
        };

    private Method MethodOf(ParseResult parsed) => parsed.Given(_by)?.Choice<Method>() ?? Method.Random;
}
