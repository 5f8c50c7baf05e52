using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;

namespace GpuSaddle.Cli.Commands;

/// <summary>Lists the nearest neighbours of an item or of a user.</summary>
internal sealed class SimilarCommand : ToolCommand
{
    private readonly Argument<string> _model;
    private readonly Option<string> _item, _user, _top;
    private readonly CsvFlags _csv;

    public SimilarCommand()
        : base("similar", "List an item's nearest neighbours. Writes CSV: column,rank,neighbour,score.")
    {
        _model = AddModelArgument();
        _item = this.AddFlag("--item", "ID", "The items most like this one.");
        _user = this.AddFlag("--user", "ID", "The users most like this one. The CSV's first column is then row.");
        _top = AddTopFlag();
        _csv = new CsvFlags(this);
    }

    public override string[] Examples => ["similar model.npz --item \"Silent Harbour\" --top 5"];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        bool ofItem = parsed.Has(_item);
        if (ofItem == parsed.Has(_user))
            throw new InputException("Say whose neighbours to list with one of --item and --user.");
        string id = parsed.GetRequiredValue(ofItem ? _item : _user);
        int top = parsed.Given(_top)?.Count() ?? DefaultTop;
        Paths.Check([parsed.GetValue(_model)], _csv.Path(parsed));

        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        terminal.Warn(model.StatusWarning);
        IReadOnlyList<ScoredId> neighbours = ofItem ? model.SimilarItems(id, top) : model.SimilarUsers(id, top);
        _csv.Write(parsed, terminal, [ofItem ? "column" : "row", "rank", "neighbour", "score"], [neighbours],
            (csv, list) => CsvFlags.WriteRanking(csv, id, list));
        return ExitStatus.Done;
    }
}
