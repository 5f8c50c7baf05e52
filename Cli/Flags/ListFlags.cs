using System.CommandLine;
using GpuSaddle.Cli.Commands;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>The options that say which items a list may hold, and where a batch of lists is worked out.</summary>
internal sealed class ListFlags : FlagSet<RecommendOptions>
{
    public const string DeviceChoices = "auto|cpu|cuda[:N]|opencl[:N]|ilgpu-cpu";

    private readonly Option<string> _allow, _deny;

    /// <param name="command">The command that makes lists.</param>
    /// <param name="includeSeenHelp">What --include-seen lets in.</param>
    public ListFlags(Command command, string includeSeenHelp) : base(command)
    {
        _allow = Value("--allow", "FILE", "Only the items in this file, one id on each line.",
            (o, given) => o with { Allow = Reading.Ids(given.Text) });
        _deny = Value("--deny", "FILE", "Never the items in this file.",
            (o, given) => o with { Deny = Reading.Ids(given.Text) });
        Switch("--include-seen", includeSeenHelp, o => o with { IncludeSeen = true });
        Value("--min-count", "N", "Only items with at least this many training entries.",
            (o, given) => o with { MinCount = given.Integer() });
        Value("--threads", "N", "Threads for a batch. By default, one for each processor.",
            (o, given) => o with { Threads = given.Count() });
        Device = Value("--device", DeviceChoices, "Where a batch is scored. Every device gives the same lists.",
            (o, given) => o with { Device = ComputeDevice.Parse(given.Text) });
    }

    public Option<string> Device { get; }

    /// <summary>The options that name a file.</summary>
    public Option<string>[] Files => [_allow, _deny];

    /// <summary>Looks the filters' ids up once for all the lists, and tells of those that the model lacks.</summary>
    public RecommendOptions Prepare(RecommendOptions options, Model model, Terminal terminal)
    {
        return options with { Allow = Prepared(options.Allow, _allow), Deny = Prepared(options.Deny, _deny) };

        IdSet? Prepared(IReadOnlyCollection<string>? ids, Option source)
        {
            terminal.Warn(NewUserFlags.Strangers(model, ids, source));
            return ids is null ? null : model.Columns.Prepare(ids);
        }
    }
}
