using Microsoft.ML;
using Microsoft.ML.Data;
using Microsoft.ML.Runtime;

namespace GpuSaddle.MLNet;

/// <summary>Fits a GpuSaddle model to the user, item and label columns of an <see cref="IDataView"/>.</summary>
public sealed class MatrixCompletionTrainer : IEstimator<MatrixCompletionTransformer>
{
    private readonly MLContext _context;
    private readonly string _user, _item;
    private readonly string? _label, _weight;
    private readonly FitOptions _options;

    internal MatrixCompletionTrainer(
        MLContext context, string? label, string user, string item, string? weight, FitOptions options) =>
        (_context, _label, _user, _item, _weight, _options) = (context, label, user, item, weight, options);

    /// <inheritdoc/>
    public MatrixCompletionTransformer Fit(IDataView input) => Fit(input, null, CancellationToken.None);

    /// <summary>Fits with a report of each iteration. A cancelled fit returns the work done so far.</summary>
    public MatrixCompletionTransformer Fit(
        IDataView input, IProgress<Iteration>? progress, CancellationToken cancellationToken)
    {
        CheckColumns([.. input.Schema.Select(column => column.Name)]);
        var ids = IdColumns.AsText(_context, input, _user, Scoring.User)
            .Append(IdColumns.AsText(_context, input, _item, Scoring.Item)).Fit(input);
        IDataView withIds = ids.Transform(input);
        var (rows, warnings) = Read(withIds);
        FitOptions options = _options.Seed == new FitOptions().Seed && SeedOfContext() is { } seed
            ? _options with { Seed = seed }
            : _options;
        FitResult fit = MatrixCompletion.Fit(rows.Observations, options, progress, cancellationToken);
        var steps = new TransformerChain<ITransformer>(ids, Scoring.Steps(_context, fit.Model).Fit(withIds));
        return new(steps, fit, rows.Skipped, [.. warnings, .. rows.Observations.Source.Warnings]);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        CheckColumns([.. inputSchema.Select(column => column.Name)]);

        // Only ML.NET can make the shape of a column, so borrow one of the right name and type.
        return _context.Transforms.CustomMapping<Scoring.NoColumns, Scoring.ScoreColumn>((_, _) => { }, null)
            .GetOutputSchema(inputSchema);
    }

    private void CheckColumns(string[] present)
    {
        if (_label is null && _options.Loss != Loss.Implicit)
            throw new InputException("Only clicks need no label. Name the label column, or set Loss = Loss.Implicit.");
        if (new[] { _label, _user, _item, _weight }.OfType<string>().Except(present).FirstOrDefault() is { } absent)
            throw new InputException($"The data has no column '{absent}'. It has {string.Join(", ", present)}.");
    }

    /// <summary>Clicks need no label, so one that only repeats an id gives way to a count of 1.</summary>
    private (TrainingRows Rows, string[] Warnings) Read(IDataView input)
    {
        bool isClicks = _options.Loss == Loss.Implicit, isId = _label == _user || _label == _item;
        bool HoldsNumbers(string column) => input.Schema[column].Type is NumberDataViewType;
        TrainingRows Rows(string? label) =>
            new(_context, input, label, _weight, (HoldsNumbers(_user), HoldsNumbers(_item)));
        var rows = Rows(isId && isClicks ? null : _label);
        if (_label is null || !isId && !rows.LabelIsId)
            return (rows, []);
        string warning = $"The label '{_label}' only repeats an id" + (isClicks
            ? ", so each row counts 1 instead. Clicks need no label: give null."
            : ". For clicks, give null as the label and set Loss = Loss.Implicit.");
        using IChannel log = ((IHostEnvironment)_context).Start(nameof(MatrixCompletionTrainer));
        log.Warning(MessageSensitivity.Schema, warning);
        return (isClicks && !isId ? Rows(null) : rows, [warning]);
    }

    /// <summary>ML.NET tells its seed only through an internal interface.</summary>
    private int? SeedOfContext() => typeof(MLContext).GetInterfaces().Select(type => type.GetProperty("Seed"))
        .FirstOrDefault(seed => seed is not null)?.GetValue(_context) as int?;
}
