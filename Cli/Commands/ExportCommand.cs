using System.CommandLine;
using System.Runtime.CompilerServices;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Output;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Commands;

/// <summary>Writes each side's ids, biases and factors as a table, and any neighbours and successors.</summary>
internal sealed class ExportCommand : ToolCommand
{
    private readonly Argument<string> _model;
    private readonly Option<string> _folder, _format;
    private readonly Option<bool> _unguarded;

    public ExportCommand() : base("export", "Write the ids, biases and factors as tables, and any item neighbours.")
    {
        _model = AddModelArgument();
        _folder = this.AddOutputFlag("FOLDER", "Where the tables go. It is created if need be.", required: true);
        _format = this.AddFlag("--format", "csv|parquet", "The default is csv.");
        _unguarded = CsvFlags.AddGuardSwitch(this);
    }

    private enum Format
    {
        Csv,
        Parquet,
    }

    public override string[] Examples => ["export model.npz -o factors --format parquet"];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        Format format = parsed.Given(_format)?.Choice<Format>() ?? Format.Csv;
        if (format != Format.Csv)
            parsed.Refuse("applies only to CSV", _unguarded);
        string folder = parsed.GetRequiredValue(_folder), extension = Given.Choices<Format>()[(int)format];
        if (folder == Paths.Standard)
            throw new InputException("export writes several files, so -o needs a folder, not standard output.");

        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        terminal.Warn(model.StatusWarning);
        string rows = Path.Combine(folder, $"rows.{extension}"), columns = Path.Combine(folder, $"columns.{extension}");
        string? neighbours = model.Blend > 0 ? Path.Combine(folder, $"neighbours.{extension}") : null;
        string? successors = model.Order is null ? null : Path.Combine(folder, $"successors.{extension}");
        Paths.CreateFolder(folder);
        Paths.Check([parsed.GetValue(_model)], rows, columns, neighbours, successors);

        // The files belong together, so Ctrl-C waits for them all.
        CancellationToken interrupted = terminal.Interrupts.Defer();
        if (format == Format.Csv)
        {
            model.ExportCsv(folder, guardFormulas: !parsed.Has(_unguarded));
        }
        else
        {
            if (!RuntimeFeature.IsDynamicCodeSupported)
                throw new NeedsJitException();
            terminal.WriteTo(rows, stream => ModelParquet.Write(stream, model.Rows, model.Rank));
            terminal.WriteTo(columns, stream => ModelParquet.Write(stream, model.Columns, model.Rank));
            if (neighbours is not null)
                terminal.WriteTo(neighbours, file => ModelParquet.Write(file, "neighbour", model.NeighbourWeights()));
            if (successors is not null)
                terminal.WriteTo(successors, file => ModelParquet.Write(file, "successor", model.SuccessorWeights()));
        }
        string[] files = [.. new[] { rows, columns, neighbours, successors }.OfType<string>()];
        terminal.Note($"Wrote {string.Join(", ", files[..^1])} and {files[^1]}. {HowToScore(model)}");
        return interrupted.IsCancellationRequested ? ExitStatus.Interrupted : ExitStatus.Done;
    }

    private static string HowToScore(Model model) => model switch
    {
        { Order: not null } => "The factors are not the whole model: with any neighbours they score as a model "
            + "without --order does. For lists that follow each user's latest events, use recommend --all.",
        { Blend: > 0 } => $"The factors are not the whole model: a score is {1 - model.Blend:G12} times the dot "
            + "product + the item's weights as a neighbour of the user's own items. Fit with --neighbours 0 for a "
            + "model of factors alone.",
        _ => $"A score is {model.Offset} + both biases + the dot product.",
    };
}
