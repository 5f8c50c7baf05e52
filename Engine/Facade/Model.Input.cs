using GpuSaddle.Features;
using GpuSaddle.Models;

namespace GpuSaddle;

public sealed partial class Model
{
    /// <summary>The model's users, for reading a list or a table of them.</summary>
    public ExpectedIds ExpectedUsers => new(areItems: false, Parts.Rows.Ids, Parts.ColumnNames);

    /// <summary>The model's items, for reading a history, or a list or a table of them.</summary>
    public ExpectedIds ExpectedItems => new(areItems: true, Parts.Columns.Ids, Parts.ColumnNames);

    /// <summary>
    /// Reads new users' features by the kinds and labels of the table that the model was fitted with.
    /// </summary>
    /// <exception cref="InputException">The table cannot be read, or the model has none of its columns.</exception>
    public FeatureTable ReadUserFeatures(DataSource source, ReadOptions? options = null) =>
        ReadFeatures(source, options, Parts.Rows, ExpectedUsers);

    /// <summary>
    /// Reads new items' features by the kinds and labels of the table that the model was fitted with.
    /// </summary>
    /// <exception cref="InputException">The table cannot be read, or the model has none of its columns.</exception>
    public FeatureTable ReadItemFeatures(DataSource source, ReadOptions? options = null) =>
        ReadFeatures(source, options, Parts.Columns, ExpectedItems);

    private static FeatureTable ReadFeatures(
        DataSource source, ReadOptions? options, ModelSide side, ExpectedIds ids) =>
        side.Prior.Features.Encoder is { } encoder
            ? new(FeatureReader.Read(source, options, ids.ByNameOnly(), encoder.Vectors), encoder)
            : throw new InputException($"The model was fitted without {ids.Noun} features, so it cannot use any.");
}
