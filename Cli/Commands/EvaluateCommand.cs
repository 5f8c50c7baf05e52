using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Output;

namespace GpuSaddle.Cli.Commands;

/// <summary>Prints a model's errors and ranking metrics beside their baselines.</summary>
internal sealed class EvaluateCommand : ToolCommand
{
    private readonly Argument<string> _model, _test;
    private readonly Option<string> _top, _relevantFrom, _device;
    private readonly Option<bool> _includeSeen, _sessions, _noClip, _json;
    private readonly ReadFlags _readFlags;

    public EvaluateCommand() : base("evaluate", "Score a model on test data, beside simple baselines.")
    {
        _model = AddModelArgument();
        _test = AddArgument("TEST", "Observations that the model was not fitted to.");
        _top = AddTopFlag();
        _top.Description += " 0 skips the ranking metrics.";
        _relevantFrom = this.AddFlag("--relevant-from", "X", "Only test values of X or more count as hits in a list.");
        _includeSeen = this.AddSwitch("--include-seen", "The lists may hold seen items, so repeats count as hits.");
        _sessions = this.AddSwitch("--sessions", "TEST holds new sessions. Predict each step from those before it.");
        _noClip = AddNoClipSwitch();
        _device = this.AddFlag(
            "--device", ListFlags.DeviceChoices, "Where the lists are scored. Every device gives the same figures.");
        _json = AddJsonSwitch();
        _readFlags = new ReadFlags(this);
    }

    public override string[] Examples => ["evaluate model.npz samples/ratings-test.csv --top 5 --relevant-from 4"];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        int top = parsed.Given(_top)?.Integer() ?? DefaultTop;
        if (top == 0)
            parsed.Refuse("has no effect with --top 0", _relevantFrom, _includeSeen, _sessions, _device);
        var options = new EvaluateOptions
        {
            Top = top,
            RelevantFrom = parsed.Given(_relevantFrom)?.Number(),
            IncludeSeen = parsed.Has(_includeSeen),
            Sessions = parsed.Has(_sessions),
            Clip = !parsed.Has(_noClip),
            Device = parsed.GetValue(_device) is { } device ? ComputeDevice.Parse(device) : ComputeDevice.Auto,
        };
        Paths.Check([parsed.GetValue(_model), parsed.GetValue(_test)]);
        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        ReadOptions reading = _readFlags.Read(parsed, model);
        if (options.Sessions)
            reading = reading with { Order = reading.Order ?? EventOrder.Time };
        Observations test = Reading.Observations(parsed.GetRequiredValue(_test), reading, terminal);

        Evaluation scores = model.Evaluate(test, options);
        terminal.Warn(scores.Warnings);
        if (parsed.Has(_json))
            terminal.PrintJson(json => scores.WriteJson(json, name: null));
        else
            terminal.Print(scores.Summary(model.Loss));
        return ExitStatus.Done;
    }
}
