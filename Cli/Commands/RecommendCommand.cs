using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Commands;

/// <summary>Streams top lists for known users, for everyone, or for new users from their histories.</summary>
internal sealed class RecommendCommand : ToolCommand
{
    private readonly Argument<string> _model;
    private readonly Option<string> _user, _users, _top, _allow, _deny;
    private readonly Option<bool> _all;
    private readonly NewUserFlags _newUsers;
    private readonly CsvFlags _csv;
    private readonly FlagSet<RecommendOptions> _flags;
    private readonly ReadFlags _readFlags;

    public RecommendCommand() : base("recommend", "List the best unseen items. Writes CSV: row,rank,column,score.")
    {
        _model = AddModelArgument();
        _user = this.AddFlag("--user", "ID", "For one user.");
        _users = this.AddFlag("--users", "FILE", "For the users in this file, one id on each line.");
        _all = this.AddSwitch("--all", "For every user in the model.");
        _newUsers = new NewUserFlags(this);
        _top = AddTopFlag();
        _csv = new CsvFlags(this);

        _flags = new FlagSet<RecommendOptions>(this);
        _allow = _flags.Value("--allow", "FILE", "Only the items in this file, one id on each line.",
            (o, given) => o with { Allow = Reading.Ids(given.Text) });
        _deny = _flags.Value("--deny", "FILE", "Never the items in this file.",
            (o, given) => o with { Deny = Reading.Ids(given.Text) });
        _flags.Switch("--include-seen", "Also the items that the user has already seen.",
            o => o with { IncludeSeen = true });
        _flags.Value("--min-count", "N", "Only items with at least this many training entries.",
            (o, given) => o with { MinCount = given.Integer() });
        _flags.Value("--threads", "N", "Threads for a batch. By default, one for each processor.",
            (o, given) => o with { Threads = given.Count() });
        _readFlags = new ReadFlags(this);
    }

    public override string[] Examples =>
    [
        "recommend model.npz --user alice --top 5",
        "recommend model.npz --all -o lists.csv",
    ];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        bool areNew = _newUsers.AreGiven(parsed);
        if (new Option[] { _user, _users, _all }.Count(parsed.Has) + (areNew ? 1 : 0) != 1)
            throw new InputException("Say whom to recommend for with one of --user, --users, --all and --history.");
        if (!areNew)
            parsed.Refuse("applies only to --history", _readFlags.Options);
        int top = parsed.Given(_top)?.Count() ?? DefaultTop;
        Paths.Check(
            [parsed.GetValue(_model), .. _newUsers.Options.Concat([_users, _allow, _deny]).Select(parsed.GetValue)],
            _csv.Path(parsed));

        RecommendOptions options = _flags.Read(parsed);
        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        terminal.Warn(model.StatusWarning);
        terminal.Warn(
            NewUserFlags.Strangers(model, options.Allow, _allow), NewUserFlags.Strangers(model, options.Deny, _deny));
        if (!model.HasSeenItems && !options.IncludeSeen && !areNew)
            terminal.Warn("The model was fitted with --no-seen, so its lists may hold seen items.");

        var unknown = new List<string>();
        _csv.Write(parsed, terminal, ["row", "rank", "column", "score"], Lists(), (csv, list) =>
        {
            if (list.IsFallback)
                unknown.Add(list.Id);
            CsvFlags.WriteRanking(csv, list.Id, list);
        });
        if (unknown.Count > 0)
        {
            string others = unknown.Count > 1 ? $" and {unknown.Count - 1:N0} more" : "";
            string cause = areNew ? "No known item in the history of" : "Unknown user";
            terminal.Warn($"{cause} {Wording.Quote(unknown[0])}{others}: the fallback is the most popular items, "
                + "scored by their number of entries.");
        }
        return ExitStatus.Done;

        IEnumerable<Recommendations> Lists() =>
            parsed.GetValue(_user) is { } user ? [model.Recommend(user, top, options)]
            : parsed.GetValue(_users) is { } users ? model.RecommendMany(Reading.Ids(users), top, options)
            : parsed.Has(_all) ? model.RecommendAll(top, options)
            : _newUsers.FoldIn(parsed, model, _readFlags.Read(parsed), terminal)
                .Select(one => one.Recommend(top, options));
    }
}
