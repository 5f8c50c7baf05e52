namespace GpuSaddle;

/// <summary>A table with its gaps filled, and how far to trust them.</summary>
public sealed record CompletedTable
{
    internal CompletedTable(double[,] values) => Values = values;

    /// <summary>The table's numbers, without its labels. Those that were given are unchanged.</summary>
    public double[,] Values { get; }

    /// <summary>The number of gaps that were filled.</summary>
    public int Filled { get; internal init; }

    /// <summary>Converged, unless a limit or a cancellation ended the search for the ridge early.</summary>
    public FitStatus Status { get; internal init; }

    /// <summary>The components used beside the columns' means.</summary>
    public int Rank { get; internal init; }

    /// <summary>The λ that was chosen, for standardised columns; null when nothing was fitted.</summary>
    public double? Lambda { get; internal init; }

    /// <summary>
    /// The root mean square error on held-out cells, each in standard deviations of its column; null when nothing was
    /// fitted.
    /// </summary>
    public double? Error { get; internal init; }

    /// <summary>The same for the columns' means, which is about 1.</summary>
    public double? BaselineError { get; internal init; }

    /// <summary>The error to expect in each column, in its own units; null where the column was not fitted.</summary>
    public IReadOnlyList<double?> ColumnErrors { get; internal init; } = [];

    /// <summary>What the reader found, when the table came from a file.</summary>
    public SourceSummary? Source { get; internal init; }

    /// <summary>Things the user should know, such as a column with no numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];
}
