using GpuSaddle.Data;
using GpuSaddle.Order;

namespace GpuSaddle.Serving;

/// <summary>The counts behind <see cref="UnknownIds"/>, for a model with these sides.</summary>
internal sealed class UnknownIdCounts(FactorTable rows, FactorTable columns)
{
    private const double NearlyAll = 0.9;

    private string? _exampleRow;
    private string? _exampleColumn;

    public long Pairs { get; private set; }

    public long Either { get; private set; }

    public long Rows { get; private set; }

    public long Columns { get; private set; }

    public string? Warning => Either == 0 || Either < NearlyAll * Pairs
        ? null
        : $"{Either} of {Pairs} pairs have an id that the model was not trained on, so they get a fallback."
            + Example("row", Rows, _exampleRow, rows) + Example("column", Columns, _exampleColumn, columns);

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
