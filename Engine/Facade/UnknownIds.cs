using GpuSaddle.Serving;

namespace GpuSaddle;

/// <summary>
/// Counts the queries whose ids a model does not know, to catch swapped columns or ids written another way. One thread
/// at a time may use it.
/// </summary>
/// <param name="model">The model that is queried.</param>
public sealed class UnknownIds(Model model)
{
    private readonly UnknownIdCounts _counts = new(model.Rows, model.Columns);

    /// <summary>The number of pairs counted.</summary>
    public long Pairs => _counts.Pairs;

    /// <summary>The number of pairs with an unknown row, an unknown column or both.</summary>
    public long Either => _counts.Either;

    /// <summary>The number of pairs with an unknown row.</summary>
    public long Rows => _counts.Rows;

    /// <summary>The number of pairs with an unknown column.</summary>
    public long Columns => _counts.Columns;

    /// <summary>
    /// When nine pairs in ten have an unknown id, a sentence that says so and shows a queried id beside one of the
    /// model's; otherwise null.
    /// </summary>
    public string? Warning => _counts.Warning;

    /// <summary>Counts a pair, with what its prediction said of its ids.</summary>
    public void Add(string row, string column, KnownIds known) => _counts.Add(row, column, known);
}
