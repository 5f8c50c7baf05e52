using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;

namespace GpuSaddle.Cli.Commands;

/// <summary>Streams a prediction for each pair, in the pairs' order.</summary>
internal sealed class PredictCommand : ToolCommand
{
    private readonly Argument<string> _model, _pairs;
    private readonly Option<bool> _noClip;
    private readonly Option<string> _interval;
    private readonly NewUserFlags _newUsers;
    private readonly FeatureFlag _newItems;
    private readonly CsvFlags _csv;
    private readonly ReadFlags _readFlags;

    public PredictCommand() : base("predict", "Predict cells. Writes CSV: row,column,prediction,known.")
    {
        _model = AddModelArgument();
        _pairs = AddArgument("PAIRS", "A row id and a column id on each line. Further columns are ignored.");
        _csv = new CsvFlags(this);
        _noClip = AddNoClipSwitch();
        _interval =
            this.AddFlag("--interval", "LEVEL", "Add low,high: bounds that hold this share of ratings, such as 0.9.");
        _newUsers = new NewUserFlags(this);
        _newItems = new FeatureFlag(this, "--item-features", "New items' features.");
        _readFlags = new ReadFlags(this, "ROW,COLUMN");
    }

    public override string[] Examples => ["predict model.npz samples/ratings-test.csv -o predictions.csv"];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        IEnumerable<string?> further = _newUsers.Options.Append(_newItems.Option).Select(parsed.GetValue);
        Paths.Check([parsed.GetValue(_model), parsed.GetValue(_pairs), .. further], _csv.Path(parsed));
        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        terminal.Warn(model.StatusWarning);
        double? level = parsed.Given(_interval)?.Number();
        // A level or a model that gives no intervals is refused before any work.
        if (level is not null)
            model.PredictInterval(model.Rows.Ids[0], model.Columns.Ids[0], level.Value);
        var (users, items) = Newcomers(parsed, model, terminal);
        using var pairs =
            new PairReader(InputFile.Of(parsed.GetRequiredValue(_pairs)), _readFlags.Read(parsed, model));
        var unknown = new UnknownIds(model);
        bool clip = !parsed.Has(_noClip);
        string[] known = Given.Choices<KnownIds>();

        string[] header = ["row", "column", "prediction", "known", .. level is null ? [] : new[] { "low", "high" }];
        _csv.Write(parsed, terminal, header, pairs.Read(), (csv, pair) =>
        {
            PredictionInterval prediction = Predict(pair.Row, pair.Column);
            unknown.Add(pair.Row, pair.Column, prediction.Known);
            csv.Text(pair.Row).Text(pair.Column).Number(prediction.Value).Text(known[(int)prediction.Known]);
            if (level is not null)
                csv.Number(prediction.Low).Number(prediction.High);
            csv.EndRow();
        });
        terminal.Describe(pairs.Source);
        terminal.Warn(unknown.Warning);
        return ExitStatus.Done;

        PredictionInterval Predict(string row, string column)
        {
            var (newcomer, partner) = users.TryGetValue(row, out FoldedIn? user)
                ? (user, column)
                : (items.GetValueOrDefault(column), row);
            if (level is { } share)
                return newcomer?.PredictInterval(partner, share, clip)
                    ?? model.PredictInterval(row, column, share, clip);
            var (value, ids) = newcomer?.Predict(partner, clip) ?? model.Predict(row, column, clip);
            return new(value, value, value, ids);
        }
    }

    /// <summary>
    /// A user who is given takes the place of the model's own. An item that the model has stays as it is.
    /// </summary>
    private (Dictionary<string, FoldedIn> Users, Dictionary<string, FoldedIn> Items) Newcomers(
        ParseResult parsed, Model model, Terminal terminal)
    {
        bool IsKnown(string item) => model.Predict(model.Rows.Ids[0], item).Known is KnownIds.Both or KnownIds.Column;
        ReadOptions reading = _readFlags.Read(parsed, model) with { Columns = null };
        IEnumerable<FoldedIn> items = _newItems.ReadNew(parsed, reading, terminal, model, areItems: true) is { } table
            ? model.FoldInItems(null, table).Where(item => !IsKnown(item.Id))
            : [];
        return (_newUsers.FoldIn(parsed, model, reading, terminal).ToDictionary(user => user.Id),
            items.ToDictionary(item => item.Id));
    }
}
