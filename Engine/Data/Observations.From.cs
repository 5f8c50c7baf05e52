using System.Numerics;
using GpuSaddle.Data;

namespace GpuSaddle;

public sealed partial class Observations
{
    /// <summary>
    /// Takes cell k from rows[k], columns[k] and values[k], with the same checks as a file: NaN is skipped as missing,
    /// and an infinite value, a negative weight or an empty id is refused.
    /// </summary>
    /// <typeparam name="TRow">
    /// <see cref="string"/> or an integer type, whose ids become their decimal digits.
    /// </typeparam>
    /// <typeparam name="TColumn">Likewise for the columns.</typeparam>
    /// <typeparam name="TValue">A number type, such as <see cref="float"/> or <see cref="double"/>.</typeparam>
    /// <param name="rows">The row id (user) of each cell.</param>
    /// <param name="columns">The column id (item) of each cell.</param>
    /// <param name="values">The value of each cell.</param>
    /// <param name="weights">The weight of each cell, or nothing for equal weights.</param>
    /// <param name="duplicates">As <see cref="ReadOptions.Duplicates"/>.</param>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static Observations From<TRow, TColumn, TValue>(
        ReadOnlySpan<TRow> rows, ReadOnlySpan<TColumn> columns, ReadOnlySpan<TValue> values,
        ReadOnlySpan<TValue> weights = default, DuplicatePolicy? duplicates = null)
        where TRow : IEquatable<TRow>, IParsable<TRow>
        where TColumn : IEquatable<TColumn>, IParsable<TColumn>
        where TValue : INumberBase<TValue>
    {
        bool weighted = !weights.IsEmpty;
        if (columns.Length != rows.Length || values.Length != rows.Length || weighted && weights.Length != rows.Length)
        {
            throw new InputException($"The arrays differ in length: {rows.Length} rows, {columns.Length} columns, "
                + $"{values.Length} values{(weighted ? $" and {weights.Length} weights" : "")}.");
        }
        using var collector = new CellCollector<TRow, TColumn>(weighted);
        for (int k = 0; k < rows.Length; k++)
        {
            double weight = weighted ? double.CreateTruncating(weights[k]) : 1;
            collector.Add(rows[k], columns[k], double.CreateTruncating(values[k]), weight, null);
        }
        return collector.Build(new() { Duplicates = duplicates });
    }

    /// <summary>
    /// Takes a sequence of cells, with the same checks as a file. Either all of them have a time, or none has.
    /// </summary>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static Observations From(IEnumerable<Observation> cells, DuplicatePolicy? duplicates = null)
    {
        ArgumentNullException.ThrowIfNull(cells);
        using var collector = new CellCollector<string, string>();
        foreach (var cell in cells)
            collector.Add(cell.Row, cell.Column, cell.Value, cell.Weight, cell.Time);
        return collector.Build(new() { Duplicates = duplicates });
    }

    /// <summary>Takes cells as they arrive, with the same checks as a sequence, and holds no copy of them.</summary>
    /// <exception cref="InputException">The data cannot be used.</exception>
    public static async Task<Observations> FromAsync(
        IAsyncEnumerable<Observation> cells, DuplicatePolicy? duplicates = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(cells);
        using var collector = new CellCollector<string, string>();
        await foreach (var cell in cells.WithCancellation(cancellationToken).ConfigureAwait(false))
        {
            cancellationToken.ThrowIfCancellationRequested();
            collector.Add(cell.Row, cell.Column, cell.Value, cell.Weight, cell.Time);
        }
        return collector.Build(new() { Duplicates = duplicates });
    }
}
