using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;

namespace GpuSaddle.Problems;

/// <summary>The model of all the cells at one λ, and the errors that the same λ made on held-out cells.</summary>
internal sealed record TableChoice(TableModel Model, double Lambda, (int Column, double Error)[] HeldOut)
{
    /// <summary>The errors in a column need to be this many to say more than the whole table's do.</summary>
    private const int EnoughErrors = 10;

    private readonly ILookup<int, double> _byColumn = HeldOut.ToLookup(cell => cell.Column, cell => cell.Error);

    public double Error { get; } = RootMeanSquare(HeldOut.Select(cell => cell.Error));

    public double ErrorIn(int column) =>
        _byColumn[column].Count() < EnoughErrors ? Error : RootMeanSquare(_byColumn[column]);

    private static double RootMeanSquare(IEnumerable<double> errors) =>
        Math.Sqrt(errors.Average(error => error * error));
}

/// <summary>
/// Lowers λ until held-out cells are predicted worse. The fit of all the cells walks beside those that leave some out,
/// so the best answer so far is always at hand.
/// </summary>
internal sealed class TableSearch(FitContext context, double[,] cells)
{
    private const int Folds = 10, EnoughHeldOut = 1000, MostRank = 128, Patience = 3;

    /// <summary>λ falls by this factor at each stage, and ends where double precision does.</summary>
    private const double Shrink = 0.7, LeastShare = 1e-10;

    private readonly int _rows = cells.GetLength(0), _columns = cells.GetLength(1);

    /// <summary>The choice of column means alone, and the best choice; null if a limit came before any.</summary>
    public (TableChoice Means, TableChoice Best)? Run()
    {
        int[] given = [.. Enumerable.Range(0, cells.Length).Where(cell => !double.IsNaN(cells.Flat()[cell]))];
        int[][] folds = HoldOut(given);
        int mostRank = context.Options.Rank is null
            ? Math.Min(MostRank, Math.Min(_rows, _columns))
            : context.RankFor(_rows, _columns);
        int fits = folds.Length + 1, vectors = fits * FitPlan.Vectors;
        var workload = new Workload(_rows, _columns, given.Length, mostRank, vectors, EntryArrays: fits);
        using IBackend<double> backend = context.OpenDevice<double>(workload);
        List<RidgePath> paths = [];
        try
        {
            foreach (int[] hidden in folds.Append([]))
                paths.Add(new(context, backend, Without(hidden), mostRank));
            // Standardised cells have this Frobenius norm, which bounds the λ at which every component is dead.
            return Walk(Math.Sqrt(given.Length), mostRank, lambda =>
            {
                (int, double)[] errors =
                    [.. folds.Zip(paths).SelectMany(fold => Errors(fold.Second.Fit(lambda), fold.First))];
                return new(paths[^1].Fit(lambda), lambda, errors);
            });
        }
        finally
        {
            paths.ForEach(path => path.Dispose());
        }
    }

    private (TableChoice, TableChoice)? Walk(double start, int mostRank, Func<double, TableChoice> fit)
    {
        TableChoice? means = null, best = null;
        var path = new LambdaPath(Shrink, Patience) { Lambda = start };
        while (!path.IsDone && path.Lambda > LeastShare * start)
        {
            TableChoice choice = fit(path.Lambda);
            if (context.Budget.Exhausted() is not null)
                break;
            means ??= choice;
            // A level error may only be a gap in the spectrum, so it counts against going on only at full rank.
            if (path.Record(choice.Error, allowance: choice.Model.Factors.Rank == mostRank ? -0.001 : 0.02))
                best = choice;
        }

        return best is null ? null : (means!, best);
    }

    /// <summary>Random tenths of the cells: as many as it takes to measure an error well.</summary>
    private int[][] HoldOut(int[] given)
    {
        ulong seed = context.Options.SeedOf(RandomStream.Estimate);
        int size = Math.Max(1, given.Length / Folds), count = Math.Min(Folds, 1 + (EnoughHeldOut / size));
        return [.. given.OrderBy(cell => Gaussian.Hash(seed, cell)).Chunk(size).Take(count)];
    }

    private Observations Without(int[] hidden)
    {
        double[,] rest = (double[,])cells.Clone();
        Array.ForEach(hidden, cell => rest.Flat()[cell] = double.NaN);
        return Observations.FromMatrix(rest);
    }

    private IEnumerable<(int Column, double Error)> Errors(TableModel model, int[] hidden) =>
        hidden.Select(cell => (cell % _columns, model.Predict(cell / _columns, cell % _columns) - cells.Flat()[cell]));
}
