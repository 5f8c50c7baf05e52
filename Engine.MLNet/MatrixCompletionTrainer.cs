using Microsoft.ML;
using Microsoft.ML.Data;

namespace GpuSaddle.MLNet;

/// <summary>Fits a GpuSaddle model to the user, item and label columns of an <see cref="IDataView"/>.</summary>
public sealed class MatrixCompletionTrainer : IEstimator<MatrixCompletionTransformer>
{
    private const string Value = "GpuSaddle.Value";
    private const string Weight = "GpuSaddle.Weight";

    private readonly MLContext _context;
    private readonly string _label, _user, _item;
    private readonly string? _weight;
    private readonly FitOptions _options;

    internal MatrixCompletionTrainer(
        MLContext context, string label, string user, string item, string? weight, FitOptions options) =>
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
        var (observations, skipped) = Read(withIds);
        FitResult fit = MatrixCompletion.Fit(observations, _options, progress, cancellationToken);
        var steps = new TransformerChain<ITransformer>(ids, Scoring.Steps(_context, fit.Model).Fit(withIds));
        return new(steps, fit, skipped);
    }

    /// <inheritdoc/>
    public SchemaShape GetOutputSchema(SchemaShape inputSchema)
    {
        CheckColumns([.. inputSchema.Select(column => column.Name)]);

        // Only ML.NET can make the shape of a column, so borrow one of the right name and type.
        return _context.Transforms.Conversion.ConvertType(Scoring.Score, _label, DataKind.Single)
            .GetOutputSchema(inputSchema);
    }

    private void CheckColumns(string[] present)
    {
        if (Array.Find([_label, _user, _item, _weight ?? _label], name => !present.Contains(name)) is { } missing)
            throw new InputException($"The data has no column '{missing}'. It has {string.Join(", ", present)}.");
    }

    private (Observations Observations, int Skipped) Read(IDataView input)
    {
        InputOutputColumnPair[] numbers = [new(Value, _label), new(Weight, _weight ?? _label)];
        IDataView data = _context.Transforms.Conversion.ConvertType(numbers, DataKind.Double)
            .Fit(input).Transform(input);
        List<string> users = [], items = [];
        List<double> values = [], weights = [];
        HashSet<string> distinct = [];
        int skipped = 0;
        foreach (Row row in _context.Data.CreateEnumerable<Row>(data, reuseRowObject: true))
        {
            if (row.User.IsEmpty || row.Item.IsEmpty || double.IsNaN(row.Value))
            {
                skipped++;
                continue;
            }
            users.Add(Shared(row.User));
            items.Add(Shared(row.Item));
            values.Add(row.Value);
            if (_weight is not null)
                weights.Add(row.Weight);
        }
        return (Observations.From([.. users], [.. items], [.. values], [.. weights]), skipped);

        // One string for each id, not for each row.
        string Shared(ReadOnlyMemory<char> id)
        {
            var lookup = distinct.GetAlternateLookup<ReadOnlySpan<char>>();
            if (!lookup.TryGetValue(id.Span, out string? shared))
                distinct.Add(shared = id.ToString());
            return shared;
        }
    }

    private sealed class Row
    {
        [ColumnName(Scoring.User)]
        public ReadOnlyMemory<char> User { get; set; }

        [ColumnName(Scoring.Item)]
        public ReadOnlyMemory<char> Item { get; set; }

        [ColumnName(MatrixCompletionTrainer.Value)]
        public double Value { get; set; }

        [ColumnName(MatrixCompletionTrainer.Weight)]
        public double Weight { get; set; }
    }
}
