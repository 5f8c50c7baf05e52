using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Output;

namespace GpuSaddle.Cli.Commands;

/// <summary>Writes each side's ids, biases and factors as a table.</summary>
internal sealed class ExportCommand : ToolCommand
{
    private readonly Argument<string> _model;
    private readonly Option<string> _folder, _format;
    private readonly Option<bool> _unguarded;

    public ExportCommand() : base("export", "Write the ids, biases and factors as two tables, rows and columns.")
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
            throw new InputException("export writes two files, so -o needs a folder, not standard output.");

        Model model = Reading.Model(parsed.GetRequiredValue(_model));
        string rows = Path.Combine(folder, $"rows.{extension}"), columns = Path.Combine(folder, $"columns.{extension}");
        Paths.CreateFolder(folder);
        Paths.Check([parsed.GetValue(_model)], rows, columns);

        // The two files belong together, so Ctrl-C waits for both.
        CancellationToken interrupted = terminal.Interrupts.Defer();
        if (format == Format.Csv)
        {
            model.ExportCsv(folder, guardFormulas: !parsed.Has(_unguarded));
        }
        else
        {
            terminal.WriteTo(rows, stream => FactorParquet.Write(stream, model.Rows));
            terminal.WriteTo(columns, stream => FactorParquet.Write(stream, model.Columns));
        }
        terminal.Note($"Wrote {rows} and {columns}. A score is {model.Offset} + both biases + the dot product.");
        return interrupted.IsCancellationRequested ? ExitStatus.Interrupted : ExitStatus.Done;
    }
}
