using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Commands;

/// <summary>Lists the nearest neighbours of an item, of every item, or of a user.</summary>
internal sealed class SimilarCommand : ToolCommand
{
    private readonly Argument<string> _model;
    private readonly Option<string> _item, _user, _top;
    private readonly Option<bool> _all;
    private readonly NamesFlag _names;
    private readonly CsvFlags _csv;
    private readonly ListFlags _flags;

    public SimilarCommand()
        : base("similar", "List an item's nearest neighbours. Writes CSV: column,rank,neighbour,score.")
    {
        _model = AddModelArgument();
        _item = this.AddFlag("--item", "ID", "The items most like this one. Give its id, not its name.");
        _all = this.AddSwitch("--all", "The same for every item in the model.");
        _user = this.AddFlag("--user", "ID", "The users most like this one. The CSV's first column is then row.");
        _top = AddTopFlag();
        _names = new NamesFlag(this, "Add name: each neighbour's name, from a table of ids and titles.");
        _csv = new CsvFlags(this);
        _flags = new ListFlags(this, "Also the item itself.");
    }

    public override string[] Examples =>
    [
        "similar model.npz --item \"Silent Harbour\" --top 5",
        "similar model.npz --all --min-count 5 -o similar.csv",
    ];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        if (new Option[] { _item, _all, _user }.Count(parsed.Has) != 1)
            throw new InputException("Say whose neighbours to list with one of --item, --all and --user.");
        string? user = parsed.GetValue(_user);
        if (user is not null)
            parsed.Refuse("applies to lists of items, and not to --user", _flags.Options.Concat(_flags.Files));
        if (!parsed.Has(_all))
            parsed.Refuse("applies only to --all", _flags.Device);
        int top = parsed.Given(_top)?.Count() ?? DefaultTop;
        Paths.Check(
            [parsed.GetValue(_model), .. _flags.Files.Append(_names.Option).Select(parsed.GetValue)],
            _csv.Path(parsed));

        RecommendOptions options = _flags.Check(parsed);
        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        terminal.Warn(model.StatusWarning);
        model = _flags.Admit(parsed, model, terminal);
        options = _flags.Prepare(parsed, options, model, terminal);
        ExpectedIds listed = user is null ? model.ExpectedItems : model.ExpectedUsers;
        var writer = new ListWriter(terminal, _names.Read(parsed, new(), terminal, listed), explains: false);

        if (user is not null)
        {
            _csv.Write(parsed, terminal, writer.Header("row", "neighbour"), [model.SimilarUsers(user, top)],
                (csv, list) => writer.Write(csv, user, list));
            return ExitStatus.Done;
        }
        IEnumerable<Recommendations> lists = parsed.GetValue(_item) is { } item
            ? [model.RecommendSimilar(item, top, options)]
            : model.RecommendSimilarAll(top, options);
        _csv.Write(parsed, terminal, writer.Header("column", "neighbour"), lists,
            (csv, list) => writer.Write(csv, list.Id, list));
        terminal.Warn(writer.FallbackWarning("Unknown item"));
        return ExitStatus.Done;
    }
}
