using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Fitting;
using GpuSaddle.Objectives;
using GpuSaddle.Problems;

namespace GpuSaddle;

/// <summary>Fills the gaps of a table of numbers, choosing the model and its ridge by held-out cells.</summary>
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
        var cells = new StandardisedTable((double[,])table.Clone());
        return Complete(cells, context, row => $"[{row}, *]", column => $"[*, {column}]");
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
        var table = NumberTable.Read(DataSource.Of(inputPath), reading);
        CompletedTable result = Fill(table, plan, progress, cancellationToken);
        result.Save(outputPath, result.Values);
        return result;
    }

    /// <summary>Fills a table that was read from any source. <see cref="NumberTable.Write"/> writes it back.</summary>
    /// <param name="table">The table.</param>
    /// <param name="options">Takes a limit on the rank, the device, threads, the seed and limits on the work.</param>
    /// <param name="progress">Told of each iteration, on the calling thread.</param>
    /// <param name="cancellationToken">Ends the search early. The best answer so far is then used.</param>
    /// <exception cref="InputException">The table or an option cannot be used.</exception>
    public static CompletedTable Fill(
        NumberTable table, FitOptions? options = null, IProgress<Iteration>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(table);
        var context = new FitContext(Plan(options), Team.Solo, progress, cancellationToken);
        var cells = new StandardisedTable(Grid.Of(table.Rows, table.Columns, (i, j) => table[i, j]));
        CompletedTable result = Complete(
            cells, context, i => Wording.Quote(table.RowLabels[i]), j => Wording.Quote(table.ColumnLabels[j]));
        return result with { Source = table.Source, Text = table };
    }

    private static FitOptions Plan(FitOptions? options)
    {
        options ??= new();
        options.AllowOnly("completing a table", nameof(options.AutoRank));
        options.Validate();
        // The search has a fixed number of stages and steps, so it needs no limit of its own.
        return options with { MaxPasses = options.MaxPasses ?? int.MaxValue };
    }

    private static CompletedTable Complete(
        StandardisedTable table, FitContext context, Func<int, string> rowName, Func<int, string> columnName)
    {
        Warn(context, "column", table.EmptyColumns, columnName, "each row's mean, which is only a placeholder");
        Warn(context, "row", table.EmptyRows, rowName, "each column's mean");
        if (table.IdColumns.Length > 0)
            context.Warnings.Add($"Row numbers are not fitted as data: column {Named(table.IdColumns, columnName)}.");

        bool isWanted = table.Cells.Flat().Contains(double.NaN) && context.Budget.Exhausted() is null;
        TableFit? fit = isWanted ? new TableSearch(context, table.Cells).Run() : null;
        FitStatus status = context.Budget.Exhausted() ?? FitStatus.Converged;
        return new(new TableFiller(table, fit, round: false))
        {
            Filled = table.Given.Flat().Count(double.NaN),
            Status = status,
            Rank = fit?.Best.Model.Rank ?? 0,
            Lambda = fit?.Best.Model.Lambda,
            CovarianceShare = fit?.Best.CovarianceShare ?? 0,
            BaselineError = fit?.BaselineError,
            Warnings = context.Warnings,
        };
    }

    private static void Warn(FitContext context, string noun, int[] empty, Func<int, string> name, string fallback)
    {
        if (empty.Length == 0)
            return;
        context.Warnings.Add(empty.Length == 1
            ? $"The {noun} {Named(empty, name)} has no numbers. It was filled with {fallback}."
            : $"The {noun}s {Named(empty, name)} have no numbers. They were filled with {fallback}.");
    }

    private static string Named(int[] places, Func<int, string> name) =>
        string.Join(", ", places.Take(MostNamed).Select(name))
        + (places.Length > MostNamed ? $" and {Wording.Number(places.Length - MostNamed)} more" : "");
}
