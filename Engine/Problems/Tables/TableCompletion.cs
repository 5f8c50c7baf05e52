using GpuSaddle.Data;
using GpuSaddle.Fitting;
using GpuSaddle.Objectives;
using GpuSaddle.Problems;

namespace GpuSaddle;

/// <summary>Fills the gaps of a table of numbers, choosing the rank and the ridge by held-out cells.</summary>
public static class TableCompletion
{
    private const int MostNamed = 10;

    /// <summary>Fills the cells that are NaN, in a copy.</summary>
    /// <param name="table">Rows × columns. The columns may be in any units.</param>
    /// <param name="options">Takes a limit on the rank, the device, threads, the seed and limits on the work.</param>
    /// <param name="progress">Told of each iteration, on the calling thread.</param>
    /// <param name="cancellationToken">Ends the search early. The best answer so far is then used.</param>
    /// <exception cref="InputException">The table or an option cannot be used.</exception>
    public static CompletedTable Complete(
        double[,] table, FitOptions? options = null, IProgress<Iteration>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(table);
        var context = new FitContext(Plan(options), Team.Solo, progress, cancellationToken);
        return Complete(table, context, row => $"[{row}, *]", column => $"[*, {column}]");
    }

    /// <summary>Writes a copy of a text table in which only the gaps have changed.</summary>
    /// <param name="inputPath">The table, with an optional header and row labels.</param>
    /// <param name="outputPath">Another file, which appears whole or not at all.</param>
    /// <param name="options">Takes a limit on the rank, the device, threads, the seed and limits on the work.</param>
    /// <param name="reading">Settles what the file leaves open.</param>
    /// <param name="progress">Told of each iteration, on the calling thread.</param>
    /// <param name="cancellationToken">Ends the search early. The best answer so far is then used.</param>
    /// <exception cref="InputException">A file or an option cannot be used.</exception>
    public static CompletedTable Complete(
        string inputPath, string outputPath, FitOptions? options = null, ReadOptions? reading = null,
        IProgress<Iteration>? progress = null, CancellationToken cancellationToken = default)
    {
        FitOptions plan = Plan(options);
        AtomicFile.CheckWritable(outputPath, inputPath);
        var table = Table.Read(Input.Of(inputPath), reading);
        CompletedTable result = Complete(table, plan, progress, cancellationToken);
        AtomicFile.Write(outputPath, stream => table.Write(stream, (i, j) => result.Values[i, j]));
        return result;
    }

    internal static FitOptions Plan(FitOptions? options)
    {
        options ??= new();
        options.AllowOnly("completing a table", nameof(options.AutoRank));
        options.Validate();
        // The search has a fixed number of stages and steps, so it needs no limit of its own.
        return options with { MaxPasses = options.MaxPasses ?? int.MaxValue };
    }

    internal static CompletedTable Complete(
        Table table, FitOptions plan, IProgress<Iteration>? progress, CancellationToken cancellationToken)
    {
        CompletedTable result = Complete(
            Grid.Of(table.Rows, table.Columns, (i, j) => table[i, j]),
            new(plan, Team.Solo, progress, cancellationToken),
            row => Wording.Quote(table.RowLabels[row]), column => Wording.Quote(table.ColumnLabels[column]));
        return result with { Source = table.Source };
    }

    private static CompletedTable Complete(
        double[,] given, FitContext context, Func<int, string> rowName, Func<int, string> columnName)
    {
        var table = new StandardisedTable(given);
        Warn(context, "column", table.EmptyColumns, columnName, "each row's mean, which is only a placeholder");
        Warn(context, "row", table.EmptyRows, rowName, "each column's mean");
        var found = table.Cells.Flat().Contains(double.NaN) ? new TableSearch(context, table.Cells).Run() : null;
        TableChoice? best = found?.Best;
        return new(table.Fill((i, j) => best?.Model.Predict(i, j) ?? 0))
        {
            Filled = given.Flat().Count(double.NaN),
            Status = context.Budget.Exhausted() ?? FitStatus.Converged,
            Rank = best?.Model.Factors.Rank ?? 0,
            Lambda = best?.Lambda,
            Error = best?.Error,
            BaselineError = found?.Means.Error,
            ColumnErrors = table.InOwnUnits(column => best?.ErrorIn(column)),
            Warnings = context.Warnings,
        };
    }

    private static void Warn(FitContext context, string noun, int[] empty, Func<int, string> name, string fallback)
    {
        if (empty.Length == 0)
            return;
        string names = string.Join(", ", empty.Take(MostNamed).Select(name));
        string rest = empty.Length > MostNamed ? $" and {Wording.Number(empty.Length - MostNamed)} more" : "";
        context.Warnings.Add(empty.Length == 1
            ? $"The {noun} {names} has no numbers. It was filled with {fallback}."
            : $"The {noun}s {names}{rest} have no numbers. They were filled with {fallback}.");
    }
}
