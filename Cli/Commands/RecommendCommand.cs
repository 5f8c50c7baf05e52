using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Commands;

/// <summary>Streams top lists for known users, for everyone, or for new users from their histories.</summary>
internal sealed class RecommendCommand : ToolCommand
{
    private readonly Argument<string> _model;
    private readonly Option<string> _user, _top;
    private readonly IdsFlag _users;
    private readonly Option<bool> _all, _extend, _explain;
    private readonly NamesFlag _names;
    private readonly NewUserFlags _newUsers;
    private readonly CsvFlags _csv;
    private readonly ListFlags _flags;
    private readonly ReadFlags _readFlags;

    public RecommendCommand() : base("recommend", "List the best unseen items. Writes CSV: row,rank,column,score.")
    {
        _model = AddModelArgument();
        _user = this.AddFlag("--user", "ID", "For one user, by its id in the data.");
        _users = new IdsFlag(this, "--users", "For the users in this file.");
        _all = this.AddSwitch("--all", "For every user in the model.");
        _newUsers = new NewUserFlags(this);
        _extend = this.AddSwitch("--extend", "Add each known user's --history to their entries in training.");
        _top = AddTopFlag();
        _explain = this.AddSwitch("--explain", "Add because: the user's own items that did most for each score.");
        _names = new NamesFlag(this, "Add name: each item's name, from a table of ids and titles.");
        _csv = new CsvFlags(this);
        _flags = new ListFlags(this, "Also the items that the user has already seen.");
        _readFlags = new ReadFlags(this);
    }

    public override string[] Examples =>
    [
        "recommend shop.npz --user alice --top 5 --explain --names samples/products.csv",
        "recommend shop.npz --all -o lists.csv",
    ];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        bool areNew = _newUsers.AreGiven(parsed);
        if (new Option[] { _user, _users.Option, _all }.Count(parsed.Has) + (areNew ? 1 : 0) != 1)
        {
            throw new InputException("Say whom to recommend for with one of --user, --users, --all and --history. For "
                + "a known user's new events, give --history with a column of users, and --extend.");
        }
        if (!parsed.Has(_newUsers.History) || parsed.Has(_newUsers.Features))
            parsed.Refuse("applies only to --history, without --user-features", _extend);
        if (!areNew)
        {
            parsed.Refuse("applies only to --history",
                _readFlags.Options.Where(option => option != _readFlags.Encoding || !parsed.Has(_names.Option)));
        }
        if (!parsed.Has(_all) && !parsed.Has(_users.Option))
            parsed.Refuse("applies only to --all and --users", _flags.Device);
        int top = parsed.Given(_top)?.Count() ?? DefaultTop;
        Option<string>[] files = [.. _newUsers.Options, .. _flags.Files, _users.Option, _names.Option];
        Paths.Check([parsed.GetValue(_model), .. files.Select(parsed.GetValue)], _csv.Path(parsed));

        RecommendOptions options = _flags.Check(parsed);
        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        if (parsed.Has(_explain) && !areNew && !model.CanExplain)
        {
            string cause = model.HasSeenItems
                ? "does not hold its training values, as none of release 1.0 does"
                : "was fitted without its seen items (--no-seen)";
            throw new InputException(
                $"The model {cause}, so it cannot explain its users' lists. Fit it again, or give --history.");
        }
        terminal.Warn(model.StatusWarning);
        model = _flags.Admit(parsed, model, terminal);
        options = _flags.Prepare(parsed, options, model, terminal);
        if (!model.HasSeenItems && !options.IncludeSeen && !areNew)
            terminal.Warn("The model was fitted with --no-seen, so its lists may hold seen items.");

        ReadOptions reading = _readFlags.Read(parsed, model);
        NameTable? names = _names.Read(parsed, reading, terminal, model.ExpectedItems);
        var writer = new ListWriter(terminal, names, explains: parsed.Has(_explain))
        {
            NamesSignals = model.Order is not null,
        };
        _csv.Write(parsed, terminal, writer.Header("row", "column"), Lists(),
            (csv, list) => writer.Write(csv, list.Id, list));
        terminal.Warn(writer.FallbackWarning(areNew ? "No known item in the history of" : "Unknown user"));
        return ExitStatus.Done;

        IEnumerable<Recommendations> Lists() =>
            parsed.GetValue(_user) is { } user ? [model.Recommend(user, top, options)]
            : _users.Read(parsed, terminal, model.ExpectedUsers) is { } users ? model.RecommendMany(users, top, options)
            : parsed.Has(_all) ? model.RecommendAll(top, options)
            : Newcomers().Select(one => one.Recommend(top, options));

        IEnumerable<FoldedIn> Newcomers()
        {
            if (!parsed.Has(_extend))
                return _newUsers.FoldIn(parsed, model, reading, terminal);
            Observations events = _newUsers.Histories(parsed, model, reading, terminal)!;
            if (events.RowIds.Where(id => model.Rows.IndexOf(id) < 0).ToList() is [string first, ..] unknown)
            {
                terminal.Warn($"The model does not know {Words.Count(unknown.Count, "user")} of --history, so there is "
                    + $"nothing to extend for them; the first is {Words.Quote(first)}.");
            }
            return model.ExtendUsers(events);
        }
    }
}
