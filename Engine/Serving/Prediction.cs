namespace GpuSaddle;

/// <summary>Which of a cell's ids the model was trained on.</summary>
public enum KnownIds
{
    /// <summary>Neither: the prediction is the mean.</summary>
    Neither,

    /// <summary>Only the row: the prediction is what the row has on average.</summary>
    Row,

    /// <summary>Only the column: the prediction is what the column has on average.</summary>
    Column,

    /// <summary>Both.</summary>
    Both,
}

/// <summary>The prediction for one cell.</summary>
/// <param name="Value">A rating, a probability, a rate or a preference, as the loss has it. Never NaN.</param>
/// <param name="Known">Which of the cell's ids the value rests on.</param>
public readonly record struct Prediction(double Value, KnownIds Known)
{
    internal static KnownIds KnownOf(bool row, bool column) =>
        row ? column ? KnownIds.Both : KnownIds.Row : column ? KnownIds.Column : KnownIds.Neither;
}

/// <summary>A predicted rating, and the interval in which the true one should lie.</summary>
/// <param name="Value">The prediction.</param>
/// <param name="Low">The interval's lower end.</param>
/// <param name="High">Its upper end.</param>
/// <param name="Known">Which of the cell's ids the value rests on.</param>
public readonly record struct PredictionInterval(double Value, double Low, double High, KnownIds Known);
