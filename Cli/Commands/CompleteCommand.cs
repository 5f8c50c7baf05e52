using System.CommandLine;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Cli.Output;
using static System.FormattableString;

namespace GpuSaddle.Cli.Commands;

/// <summary>Writes a table back with its gaps filled, and tells what error to expect.</summary>
internal sealed class CompleteCommand : ToolCommand
{
    private const int MostColumnsListed = 20;

    private readonly Argument<string> _table;
    private readonly Option<string> _output;
    private readonly FillFlags _fillFlags;
    private readonly FlagSet<FitOptions> _fitFlags;
    private readonly ReadFlags _readFlags;

    public CompleteCommand() : base("complete", "Fill the empty cells of a table, and leave all else as it is.")
    {
        _table = AddArgument("TABLE", "Rows of numbers with gaps, under an optional header; - reads stdin.");
        _output = this.AddOutputFlag("FILE", "Write the table here in place of standard output.", required: false);
        _fillFlags = new FillFlags(this);
        _fitFlags = new FlagSet<FitOptions>(this);
        _fitFlags.Value("--rank", "N|auto", "The most components to use. By default held-out cells choose.",
            (o, given) => o with { Rank = given.IsAuto ? null : given.Integer() });
        BeginGroup(FitFlags.RunGroup);
        FitFlags.AddRunFlags(_fitFlags);
        _readFlags = new ReadFlags(this, "COLUMN,...", takesCodes: true);
        _readFlags.AddRowLabels();
    }

    public override string[] Examples =>
    [
        "complete samples/table.csv -o filled.csv",
        "complete samples/table.csv -o filled.csv --round --interval 0.9 --low low.csv --high high.csv",
    ];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        FitOptions options = _fitFlags.Read(parsed);
        options.Validate();
        string input = parsed.GetRequiredValue(_table), output = parsed.GetValue(_output) ?? Paths.Standard;
        FillRequest request = _fillFlags.Read(parsed);
        Paths.Check([input], output, request.LowPath, request.HighPath);
        var table = NumberTable.Read(InputFile.Of(input), _readFlags.Read(parsed));
        terminal.Describe(table.Source);

        CancellationToken interrupted = terminal.Interrupts.Defer();
        CompletedTable result = LiveProgress.During(
            terminal, progress => TableCompletion.Fill(table, options, progress, interrupted));
        result = request.Finish(result, table, terminal);
        terminal.WriteTo(output, stream => table.Write(stream, result.Values));
        terminal.Warn(result.Warnings);
        if (result.Status != FitStatus.Converged)
            terminal.Warn("The search was cut short, so the table holds the best answer found until then.");
        foreach (string line in Summary(table, result))
            terminal.Note(line);
        return interrupted.IsCancellationRequested ? ExitStatus.Interrupted : ExitStatus.Done;
    }

    private static IEnumerable<string> Summary(NumberTable table, CompletedTable result)
    {
        string filled = $"Filled {Words.Count(result.Filled, "gap")} in {Words.Count(table.Rows, "row")} and "
            + Words.Count(table.ColumnLabels.Count, "column");
        if (result.Error is not { } error)
            return [filled + "."];
        var columns = table.ColumnLabels.Zip(result.ColumnErrors).Where(column => column.Second is not null);
        bool many = table.ColumnLabels.Count > MostColumnsListed;
        columns = many ? columns.OrderByDescending(column => column.Second).Take(MostColumnsListed) : columns;
        return
        [
            $"{filled}, from {Source(result)}.",
            Invariant($"Expect an error of {error:G3} standard deviations of a column. ")
                + Invariant($"Column means would give {result.BaselineError:G3}."),
            many ? "The largest, in their columns' own units:" : "In each column's own units:",
            .. columns.Select(column => Invariant($"  {column.First}: {Rounded(column.Second!.Value)}")),
        ];
    }

    private static string Source(CompletedTable result)
    {
        const string Covariance = "a full covariance";
        string lowRank = Invariant($"a model of rank {result.Rank} and lambda {result.Lambda:G3}");
        return result.CovarianceShare switch
        {
            0 => lowRank,
            1 => Covariance,
            var share => Invariant($"{Covariance} ({100 * share:F0}%) and {lowRank}"),
        };
    }

    /// <summary>Three digits, without the exponent that G3 would give to 1230.</summary>
    private static double Rounded(double value) =>
        double.Parse(Invariant($"{value:G3}"), System.Globalization.CultureInfo.InvariantCulture);
}
