using System.Diagnostics.CodeAnalysis;
using GpuSaddle.Files;
using GpuSaddle.Problems;

namespace GpuSaddle;

/// <summary>A table with its gaps filled, and how far to trust them.</summary>
public sealed record CompletedTable
{
    private TableFiller _filler;

    internal CompletedTable(TableFiller filler) => Fill(filler);

    /// <summary>The table's numbers, without its labels. Those that were given are unchanged.</summary>
    public double[,] Values { get; private set; }

    /// <summary>The number of gaps that were filled.</summary>
    public int Filled { get; internal init; }

    /// <summary>Converged, unless a limit or a cancellation ended the search for the ridge early.</summary>
    public FitStatus Status { get; internal init; }

    /// <summary>The components of the low-rank model, beside the columns' means.</summary>
    public int Rank { get; internal init; }

    /// <summary>That model's λ, for standardised columns; null when it was not fitted.</summary>
    public double? Lambda { get; internal init; }

    /// <summary>The share of each fill, from 0 to 1, that comes from a full covariance and not that model.</summary>
    public double CovarianceShare { get; internal init; }

    /// <summary>
    /// The root mean square error on held-out cells, each in standard deviations of its column; null when nothing was
    /// fitted.
    /// </summary>
    public double? Error { get; private set; }

    /// <summary>The same for the columns' means, which is about 1.</summary>
    public double? BaselineError { get; internal init; }

    /// <summary>The error to expect in each column, in its own units; null where the column was not fitted.</summary>
    public IReadOnlyList<double?> ColumnErrors { get; private set; } = [];

    /// <summary>What the reader found, when the table came from a file.</summary>
    public SourceSummary? Source { get; internal init; }

    /// <summary>Things the user should know, such as a column with no numbers.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>The text of the table, when it came from a file.</summary>
    internal NumberTable? Text { get; init; }

    /// <summary>
    /// A copy whose fills have no more decimals than their columns' own numbers, so that counts stay whole. Its errors
    /// and intervals are those of the rounded fills.
    /// </summary>
    public CompletedTable Rounded()
    {
        CompletedTable copy = this with { };
        copy.Fill(_filler.Rounding());
        return copy;
    }

    /// <summary>
    /// Bounds for each of <see cref="Values"/>, set by the held-out cells. A number that was given is its own bounds,
    /// and a column with fewer than two numbers has infinite ones.
    /// </summary>
    /// <param name="level">The share of the gaps whose true values should lie within them, such as 0.9.</param>
    /// <exception cref="InputException">The level is not between 0 and 1.</exception>
    public (double[,] Low, double[,] High) Interval(double level) => level is > 0 and < 1 ? _filler.Bounds(level)
        : throw new InputException("The level of an interval must lie between 0 and 1, as 0.9 does.");

    /// <summary>Writes a copy of the file that was completed, with its gaps taken from these values.</summary>
    /// <param name="path">Another file, which appears whole or not at all.</param>
    /// <param name="values"><see cref="Values"/>, or a bound from <see cref="Interval"/>.</param>
    /// <exception cref="InputException">There was no file, the shapes differ, or the path cannot be used.</exception>
    public void Save(string path, double[,] values)
    {
        ArgumentNullException.ThrowIfNull(values);
        if (Text is not { } text)
            throw new InputException("This table came from an array, so there is no file to copy.");
        AtomicFile.CheckWritable(path, text.Source.Name);
        AtomicFile.Write(path, stream => text.Write(stream, values));
    }

    [MemberNotNull(nameof(_filler), nameof(Values))]
    private void Fill(TableFiller filler)
    {
        (_filler, Values) = (filler, filler.Values());
        (Error, ColumnErrors) = filler.Errors();
    }
}
