using System.ComponentModel;
using GpuSaddle.Data;

namespace GpuSaddle;

/// <summary>A U and V of your own for a fit to start from, in the units of the data.</summary>
[TypeConverter(typeof(OptionText.Converter))]
public sealed class InitialFactors
{
    /// <summary>
    /// Factors that are matched by position: in completion, to <see cref="Observations.RowIds"/> and
    /// <see cref="Observations.ColumnIds"/>.
    /// </summary>
    /// <exception cref="InputException">They have no columns, or hold a number that is not finite.</exception>
    public InitialFactors(FactorPair factors)
    {
        ArgumentNullException.ThrowIfNull(factors);
        if (factors.Rank == 0)
            throw new InputException("The initial factors need at least one column.");
        CheckFinite(factors.U, "U");
        CheckFinite(factors.V, "V");
        Factors = factors;
    }

    /// <summary>Factors that are matched by id. They may hold ids that the data lacks.</summary>
    /// <exception cref="InputException">The factors cannot be used, or a row of them has no id of its own.</exception>
    public InitialFactors(FactorPair factors, IEnumerable<string> rowIds, IEnumerable<string> columnIds)
        : this(factors) => Ids = [IdsOf(rowIds, factors.U, "U"), IdsOf(columnIds, factors.V, "V")];

    /// <summary>U and V.</summary>
    public FactorPair Factors { get; }

    /// <summary>Each side's ids; null where positions count.</summary>
    internal IdMap[]? Ids { get; }

    internal bool HasNegativeFactor => Factors.U.Cast<double>().Concat(Factors.V.Cast<double>()).Any(x => x < 0);

    /// <summary>Each side's biases; null for zeros.</summary>
    internal double[][]? Biases { get; private init; }

    /// <summary>
    /// Reads rows.csv and columns.csv, as <see cref="Model.ExportCsv"/> writes them: a header, and then on each line an
    /// id and its factors. A second column that is named bias holds the biases.
    /// </summary>
    /// <exception cref="InputException">A file is missing, malformed or has a gap.</exception>
    public static InitialFactors ReadCsv(string folder)
    {
        ArgumentNullException.ThrowIfNull(folder);
        var (rows, columns) = (Read(Path.Combine(folder, "rows.csv")), Read(Path.Combine(folder, "columns.csv")));
        return new(new(rows.Factors, columns.Factors), rows.Ids, columns.Ids)
        {
            Biases = [rows.Biases, columns.Biases],
        };
    }

    private static (IReadOnlyList<string> Ids, double[,] Factors, double[] Biases) Read(string path)
    {
        var table = Observations.ReadTable(path, new() { Header = true, RowLabels = true });
        int rows = table.Rows.Count, width = table.Columns.Count, first = table.Columns[0] == "bias" ? 1 : 0;
        if (Array.FindIndex(table.Pattern.RowCounts(), count => count < width) is >= 0 and var row)
            throw new InputException($"{path} lacks a number for the id {Wording.Quote(table.Rows[row])}.");
        return (
            table.RowIds, Grid.Of(rows, width - first, (i, k) => table.Values[(i * width) + first + k]),
            [.. Enumerable.Range(0, rows).Select(i => first * table.Values[i * width])]);
    }

    private static void CheckFinite(double[,] factors, string name)
    {
        Span<double> numbers = factors.Flat();
        for (int e = 0, rank = factors.GetLength(1); e < numbers.Length; e++)
        {
            if (!double.IsFinite(numbers[e]))
                throw new InputException($"The initial {name}[{e / rank}, {e % rank}] is not a finite number.");
        }
    }

    private static IdMap IdsOf(IEnumerable<string> ids, double[,] factors, string name)
    {
        ArgumentNullException.ThrowIfNull(ids);
        string[] all = [.. ids];
        int rows = factors.GetLength(0);
        return all.Length == rows && all.OfType<string>().Distinct().Count() == rows
            ? new(all)
            : throw new InputException($"The initial {name} has {rows} rows, and each needs an id of its own.");
    }
}
