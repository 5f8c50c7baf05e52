using System.CommandLine;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Flags;

/// <summary>The options that say which items a list may hold, and where a batch of lists is worked out.</summary>
internal sealed class ListFlags : FlagSet<RecommendOptions>
{
    public const string DeviceChoices = "auto|cpu|cuda[:N]|opencl[:N]|ilgpu-cpu";

    private readonly IdsFlag _allow, _deny;
    private readonly GroupsFlag _groups;
    private readonly FeatureFlag _newItems;
    private readonly Option<string> _perGroup;

    /// <param name="command">The command that makes lists.</param>
    /// <param name="includeSeenHelp">What --include-seen lets in.</param>
    public ListFlags(Command command, string includeSeenHelp) : base(command)
    {
        _allow = new(command, "--allow", "Only the items in this file.");
        _deny = new(command, "--deny", "Never the items in this file.");
        _groups = new(command, "A table of items and their groups, such as brands, for --max-per-group.");
        _perGroup = Value("--max-per-group", "N", "At most this many items of one group in a list.",
            (o, given) => o with { MaxPerGroup = given.Count() });
        _newItems = new(command, "--item-features", "New items' features. Those items join the model for this run.");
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
    public Option<string>[] Files => [_allow.Option, _deny.Option, _groups.Option, _newItems.Option];

    /// <summary>The options that need no model, so that a mistake shows before one is loaded.</summary>
    public RecommendOptions Check(ParseResult parsed) => parsed.Has(_groups.Option) == parsed.Has(_perGroup)
        ? Read(parsed)
        : throw new InputException("Give both --groups and --max-per-group, or neither.");

    /// <summary>The model, with any new items.</summary>
    public Model Admit(ParseResult parsed, Model model, Terminal terminal) =>
        _newItems.ReadNew(parsed, new(), terminal, model, areItems: true) is { } table
            ? model.WithNewItems(table, out _)
            : model;

    /// <summary>Reads the files, looks their ids up once for all the lists, and tells of unknown ones.</summary>
    public RecommendOptions Prepare(ParseResult parsed, RecommendOptions options, Model model, Terminal terminal)
    {
        var groups = _groups.Read(parsed, terminal, model.ExpectedItems);
        return options with
        {
            Allow = Prepared(_allow),
            Deny = Prepared(_deny),
            Groups = groups is null ? null : model.Columns.PrepareGroups(groups!),
        };

        IdSet? Prepared(IdsFlag flag)
        {
            IdList? ids = flag.Read(parsed, terminal, model.ExpectedItems);
            terminal.Warn(NewUserFlags.Strangers(model, ids, flag.Option));
            return ids is null ? null : model.Columns.Prepare(ids);
        }
    }
}
