using GpuSaddle.Data;

namespace GpuSaddle;

/// <summary>
/// Counts the queries whose ids a model does not know, to catch swapped columns or ids written another way. One thread
/// at a time may use it.
/// </summary>
/// <param name="model">The model that is queried.</param>
public sealed class UnknownIds(Model model)
{
    private const double NearlyAll = 0.9;

    private string? _exampleRow;
    private string? _exampleColumn;

    /// <summary>The number of pairs counted.</summary>
    public long Pairs { get; private set; }

    /// <summary>The number of pairs with an unknown row, an unknown column or both.</summary>
    public long Either { get; private set; }

    /// <summary>The number of pairs with an unknown row.</summary>
    public long Rows { get; private set; }

    /// <summary>The number of pairs with an unknown column.</summary>
    public long Columns { get; private set; }

    /// <summary>
    /// When nine pairs in ten have an unknown id, a sentence that says so and shows a queried id beside one of the
    /// model's; otherwise null.
    /// </summary>
    public string? Warning => Either == 0 || Either < NearlyAll * Pairs
        ? null
        : $"{Either} of {Pairs} pairs have an id that the model was not trained on, so they get a fallback."
            + Example("row", Rows, _exampleRow, model.Rows) + Example("column", Columns, _exampleColumn, model.Columns);

    /// <summary>Counts a pair, with what its prediction said of its ids.</summary>
    public void Add(string row, string column, KnownIds known)
    {
        Pairs++;
        if (known != KnownIds.Both)
            Either++;
        if (known is KnownIds.Neither or KnownIds.Column)
            (Rows, _exampleRow) = (Rows + 1, _exampleRow ?? row);
        if (known is KnownIds.Neither or KnownIds.Row)
            (Columns, _exampleColumn) = (Columns + 1, _exampleColumn ?? column);
    }

    private string Example(string noun, long unknown, string? example, FactorTable side) =>
        2 * unknown >= Either && side.Count > 0
            ? $" The {noun} {Wording.Quote(example!)} is unknown, "
                + $"while the model has {noun}s such as {Wording.Quote(side.Ids[0])}."
            : "";
}
