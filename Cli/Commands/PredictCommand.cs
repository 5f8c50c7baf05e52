using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Commands;

/// <summary>Streams a prediction for each pair, in the pairs' order.</summary>
internal sealed class PredictCommand : ToolCommand
{
    private readonly Argument<string> _model, _pairs;
    private readonly Option<bool> _noClip;
    private readonly CsvFlags _csv;
    private readonly ReadFlags _readFlags;

    public PredictCommand() : base("predict", "Predict cells. Writes CSV: row,column,prediction,known.")
    {
        _model = AddModelArgument();
        _pairs = AddArgument("PAIRS", "A row id and a column id on each line. Further columns are ignored.");
        _csv = new CsvFlags(this);
        _noClip = AddNoClipSwitch();
        _readFlags = new ReadFlags(this, "ROW,COLUMN");
    }

    public override string[] Examples => ["predict model.npz samples/ratings-test.csv -o predictions.csv"];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        Paths.Check([parsed.GetValue(_model), parsed.GetValue(_pairs)], _csv.Path(parsed));
        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        terminal.Warn(model.StatusWarning);
        using var pairs = new PairReader(InputFile.Of(parsed.GetRequiredValue(_pairs)), _readFlags.Read(parsed));
        var unknown = new UnknownIds(model);
        bool clip = !parsed.Has(_noClip);
        string[] known = Given.Choices<KnownIds>();

        _csv.Write(parsed, terminal, ["row", "column", "prediction", "known"], pairs.Read(), (csv, pair) =>
        {
            Prediction prediction = model.Predict(pair.Row, pair.Column, clip);
            unknown.Add(pair.Row, pair.Column, prediction.Known);
            csv.Text(pair.Row).Text(pair.Column).Number(prediction.Value).Text(known[(int)prediction.Known]).EndRow();
        });
        terminal.Describe(pairs.Source);
        terminal.Warn(unknown.Warning);
        return ExitStatus.Done;
    }
}
