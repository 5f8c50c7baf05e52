using System.CommandLine;
using System.Diagnostics;
using System.Runtime.CompilerServices;
using System.Text;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Cli.Inputs;
using GpuSaddle.Cli.Output;
using GpuSaddle.Cli.Reports;
using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle.Cli.Commands;

/// <summary>Checks everything that can be checked, loads, fits, saves, and tells how it went.</summary>
internal sealed class FitCommand : ToolCommand
{
    private readonly Argument<string> _data;
    private readonly Option<string> _output, _test, _halfLife, _report, _trace;
    private readonly Option<bool> _asTable, _absentZero, _json, _mpi;
    private readonly HoldOutFlags _holdout;
    private readonly FitFlags _fitFlags;
    private readonly FeatureFlag _userFeatures, _itemFeatures;
    private readonly NamesFlag _names;
    private readonly ReadFlags _readFlags;

    public FitCommand() : base("fit", "Fit a model to observed cells, such as user, item and rating.")
    {
        _data = AddArgument("DATA", "CSV or other text, Matrix Market, SciPy .npz, Parquet or .xlsx; - reads stdin.");
        BeginGroup("Output");
        _output = this.AddOutputFlag("MODEL", "The model file to write, such as model.npz.", required: true);
        _report = this.AddFlag("--report", "FILE.html", "Write a page with scores, sample lists and plots.");
        _trace = this.AddFlag("--trace", "FILE.csv", "Write a line for each iteration, with the kind of step.");
        _names = new(this, "A table of the items' names, such as titles, for the sample lists.");
        _json = AddJsonSwitch();
        BeginGroup("Testing against baselines");
        _test = this.AddFlag("--test", "FILE", "Score the model on these observations.");
        _holdout = new(this);
        BeginGroup("Features and cold start");
        _userFeatures = new(this, "--user-features", "A table of what is known of the users: an id, then any columns.");
        _itemFeatures =
            new(this, "--item-features", "The same for the items. Those with no entries join the model too.");
        _fitFlags = new FitFlags(this);
        BeginGroup(FitFlags.ModelGroup);
        _halfLife = this.AddFlag("--half-life", "DAYS", "Halve an entry's weight for every so many days of its age.");
        BeginGroup(FitFlags.RunGroup);
        _mpi = this.AddSwitch("--mpi", "Share the fit among the processes that mpiexec started.");
        _readFlags = new ReadFlags(this);
        _asTable = this.AddSwitch("--table", "DATA is a table of numbers, not a list of cells.");
        _readFlags.AddRowLabels();
        _absentZero = this.AddSwitch("--absent-as-zero", "Cells that DATA does not list are zeros, as in counts.");
    }

    public override string[] Examples =>
    [
        "fit samples/ratings.csv -o model.npz --holdout 0.1",
        "fit samples/clicks.csv -o shop.npz --loss implicit --names samples/products.csv --report report.html",
        "fit samples/ratings.csv -o films.npz --item-features samples/films.csv",
    ];

    public override ExitStatus Run(ParseResult parsed, Terminal terminal)
    {
        Fitted? fitted = parsed.Has(_mpi)
            ? MpiSite.Run(terminal, (site, own) => LoadAndFit(parsed, site, own))
            : LoadAndFit(parsed, new FitSite(), terminal);
        if (fitted is not var (dataName, outcome, test))
            return ExitStatus.Done;
        FitResult fit = outcome.Fit;
        string output = parsed.GetRequiredValue(_output);
        string? kept = FinishedModel.Keep(output, fit.Report.Status);
        long start = Stopwatch.GetTimestamp();
        terminal.WriteTo(output, fit.Model.Save);
        outcome = outcome with { Saving = Stopwatch.GetElapsedTime(start), SaveWarning = kept };

        var brief = new EvaluateOptions { Brief = true, Device = ComputeDevice.Cpu, Threads = outcome.Options.Threads };
        Evaluation? scores = test is null ? null : fit.Model.Evaluate(test, brief);
        Tell(parsed, terminal, dataName, outcome with { Test = scores, PeakMemory = Library.PeakMemory });
        if (fit.Report.Status == FitStatus.DeviceFailed)
            return ExitStatus.Failed;
        return fit.Report.Status == FitStatus.Cancelled || terminal.Interrupts.Defer().IsCancellationRequested
            ? ExitStatus.Interrupted
            : ExitStatus.Done;
    }

    private Fitted? LoadAndFit(ParseResult parsed, FitSite site, Terminal terminal)
    {
        FitOptions options = CheckedOptions(parsed, site);
        long start = Stopwatch.GetTimestamp();
        (Observations train, Observations? test) = Load(parsed, site, options, terminal);
        ReadOptions reading = _readFlags.Read(parsed);
        // Each process holds only some of the users, and all must read the table alike.
        ExpectedIds users = parsed.Has(_mpi) ? ExpectedIds.UsersOf(train).ByNameOnly() : ExpectedIds.UsersOf(train);
        options = options with
        {
            UserFeatures = _userFeatures.Read(parsed, reading, terminal, users),
            ItemFeatures = _itemFeatures.Read(parsed, reading, terminal, ExpectedIds.ItemsOf(train)),
        };
        NameTable? names = site.IsFirst ? _names.Read(parsed, reading, terminal, ExpectedIds.ItemsOf(train)) : null;
        TimeSpan loading = Stopwatch.GetElapsedTime(start);

        CancellationToken interrupted = terminal.Interrupts.Defer();
        FitResult? fit = LiveProgress.During(terminal, progress => site.Fit(train, options, progress, interrupted));
        if (fit is null)
            return null;
        var outcome = new FitOutcome(fit, options, loading) { Names = names, IsHeldOut = _holdout.AreGiven(parsed) };
        return new(train.Source.Name, outcome, test);
    }

    private FitOptions CheckedOptions(ParseResult parsed, FitSite site)
    {
        Option<string>[] files = [_test, _userFeatures.Option, _itemFeatures.Option, _names.Option];
        string?[] inputs = [parsed.GetValue(_data), .. files.Select(parsed.GetValue)];
        if (parsed.Has(_mpi) && inputs.Append(parsed.GetValue(_fitFlags.WarmStart)).Contains(Paths.Standard))
            throw new InputException("--mpi cannot read standard input. Give a file that every process can read.");
        if (parsed.Has(_mpi))
            parsed.Refuse("cannot be given with --mpi", _asTable, _absentZero);
        if (!parsed.Has(_asTable) && _readFlags.Read(parsed).RowLabels is not null)
            throw new InputException("--row-labels and --no-row-labels go only with --table.");
        if (parsed.Has(_json) && !parsed.Has(_report))
            parsed.Refuse("shows only in the summary and in --report, not in --json", _names.Option);
        if (parsed.Has(_test))
            parsed.Refuse("cannot be given with --test", _holdout.Options);
        _holdout.Check(parsed);
        if (NeedsTimes(parsed))
            parsed.Refuse("gives cells that have no time, for --holdout-by time or --half-life", _asTable, _absentZero);

        FitOptions options = _fitFlags.Read(parsed);
        options.Validate();
        if (options.Order is not null || _holdout.NeedOrder(parsed))
            parsed.Refuse("gives cells that have no order, for --order or --holdout-by last", _asTable, _absentZero);
        if (options.Order == EventOrder.Rows && NeedsTimes(parsed))
            throw new InputException("--order rows reads no times, which --half-life and --holdout-by time need.");
        if (options.Checkpoint == Paths.Standard)
            throw new InputException("--checkpoint needs a file, not standard output.");
        if (!site.IsFirst)
            return options;
        // The warm start is not among the inputs, so that today's model may replace yesterday's.
        Paths.Check(
            inputs, parsed.GetValue(_output), parsed.GetValue(_report), parsed.GetValue(_trace), options.Checkpoint,
            parsed.Has(_json) ? Paths.Standard : null);
        return options;
    }

    private (Observations Train, Observations? Test) Load(
        ParseResult parsed, FitSite site, FitOptions options, Terminal terminal)
    {
        ReadOptions reading = _readFlags.Read(parsed) with { Threads = options.Threads };
        if (NeedsTimes(parsed) || options.Order == EventOrder.Time)
            reading = reading with { TimeColumn = reading.TimeColumn ?? "auto" };
        reading = reading with { Order = options.Order ?? (_holdout.NeedOrder(parsed) ? EventOrder.Time : null) };
        string source = parsed.GetRequiredValue(_data);
        Observations data = parsed.Has(_asTable)
            ? NumberTable.Read(InputFile.Of(source), reading).ToObservations()
            : site.Read(source, reading);
        terminal.Describe(data.Source);
        if (options is { Loss: Loss.Implicit, Order: null } && data.Source.UnusedTimeColumn is { } unused)
            terminal.Note($"Column {unused} holds times. To predict what each user does next, add --order time.");
        data = parsed.Has(_absentZero) ? data.WithAbsentAsZero() : data;
        terminal.Warn(_holdout.Warning(parsed, options));
        (Observations train, Observations? test) = _holdout.Split(parsed, site, data, options.Seed);
        terminal.Warn(test?.Source.Warnings.Except(data.Source.Warnings) ?? []);
        if (parsed.GetValue(_test) is { } path && site.IsFirst)
            test = Reading.Observations(path, reading, terminal, training: data);
        Observations weighted = HalfLife(parsed) is { } halfLife ? site.WithHalfLife(train, halfLife) : train;
        terminal.Warn(weighted.Source.Warnings.Except(train.Source.Warnings));
        return (weighted, test);
    }

    private bool NeedsTimes(ParseResult parsed) => HalfLife(parsed) is not null || _holdout.NeedTimes(parsed);

    private TimeSpan? HalfLife(ParseResult parsed) => parsed.Given(_halfLife) is not { } days ? null
        : days.Number() * TimeSpan.TicksPerDay is >= 1 and < long.MaxValue ? TimeSpan.FromDays(days.Number())
        : throw days.Needs("a number of days above zero, such as 30");

    private void Tell(ParseResult parsed, Terminal terminal, string dataName, FitOutcome outcome)
    {
        terminal.Warn(outcome.Warnings);
        string? report = parsed.GetValue(_report), trace = parsed.GetValue(_trace);
        if (trace is not null)
            terminal.WriteTo(trace, outcome.Fit.Report.WriteTrace);
        // The native copy takes no report, and the test lets it leave the plotting library out.
        if (report is not null && RuntimeFeature.IsDynamicCodeSupported)
            terminal.WriteTo(report, file => file.Write(Encoding.UTF8.GetBytes(HtmlReport.Page(dataName, outcome))));

        if (parsed.Has(_json))
        {
            terminal.PrintJson(outcome.WriteJson);
            return;
        }
        string[] written = [.. new[] { parsed.GetValue(_output), report, trace }.OfType<string>()];
        string summary = FitSummary.Of(outcome, written);
        if (written.Contains(Paths.Standard))
            terminal.Messages.Write(summary);
        else
            terminal.Print(summary);
    }

    private sealed record Fitted(string DataName, FitOutcome Outcome, Observations? Test);
}
