using Microsoft.ML;
using Microsoft.ML.Data;

namespace GpuSaddle.MLNet;

/// <summary>
/// Adds the column <c>Score</c>: the model's prediction for each row's user and item, which is never NaN.
/// </summary>
public sealed class MatrixCompletionTransformer : ITransformer
{
    private readonly ITransformer _steps;

    internal MatrixCompletionTransformer(ITransformer steps, FitResult fit, int skippedRows, string[] warnings) =>
        (_steps, Model, Report, SkippedRows, Warnings) = (steps, fit.Model, fit.Report, skippedRows, warnings);

    /// <summary>The fitted model. Its ids are the original values, even where the columns held keys.</summary>
    public Model Model { get; }

    /// <summary>The fit's status, certificate and history.</summary>
    public FitReport Report { get; }

    /// <summary>How many training rows were left out because their user, item or label was missing.</summary>
    public int SkippedRows { get; }

    /// <summary>What the user should know of the training data, such as a label that is an id.</summary>
    public IReadOnlyList<string> Warnings { get; }

    /// <inheritdoc/>
    public bool IsRowToRowMapper => _steps.IsRowToRowMapper;

    /// <inheritdoc/>
    public DataViewSchema GetOutputSchema(DataViewSchema inputSchema) => _steps.GetOutputSchema(inputSchema);

    /// <inheritdoc/>
    public IDataView Transform(IDataView input) => _steps.Transform(input);

    /// <inheritdoc/>
    public IRowToRowMapper GetRowToRowMapper(DataViewSchema inputSchema) => _steps.GetRowToRowMapper(inputSchema);

    void ICanSaveModel.Save(ModelSaveContext ctx) => _steps.Save(ctx);
}
