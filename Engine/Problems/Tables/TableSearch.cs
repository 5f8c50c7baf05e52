using GpuSaddle.Devices;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;

namespace GpuSaddle.Problems;

/// <summary>What the held-out cells chose.</summary>
/// <param name="Best">The model, and its predictions of the held-out cells after clipping.</param>
/// <param name="Clips">The ends of each column's range that its fills may not pass.</param>
/// <param name="BaselineError">The error of the columns' means on the same cells.</param>
internal sealed record TableFit(TableChoice Best, (bool Below, bool Above)[] Clips, double BaselineError);

/// <summary>
/// Lowers the ridge of each kind of model until held-out cells are predicted worse, and blends the best of each. The
/// fit of all the cells walks beside those that leave some out, so the best answer so far is always at hand.
/// </summary>
internal sealed class TableSearch(FitContext context, double[,] cells)
{
    private const int MostRank = 128, MostStrikes = 3;

    /// <summary>λ falls by this factor at each stage, and ends where double precision does.</summary>
    private const double LambdaShrink = 0.7, LeastLambdaShare = 1e-10;

    /// <summary>The same for the covariance's ridge, which acts on squares.</summary>
    private const double FirstRidge = 2, RidgeShrink = 0.4, LeastRidge = 1e-7;

    /// <summary>
    /// For a long table: the steps at each ridge on its sample, and the fall that gives three on the whole.
    /// </summary>
    private const int SampleSteps = 3;
    private const double LongRidgeFall = 0.1;

    /// <summary>As shares of the best error: a new best, a gain worth going on for, and a clear loss.</summary>
    private const double Better = 0.9999, Gaining = 0.999, Losing = 1.02;

    private readonly int _rows = cells.GetLength(0), _columns = cells.GetLength(1);
    private readonly HeldOutFolds _folds = new(cells, context.Options.SeedOf(RandomStream.Estimate));

    private bool IsOver => context.Budget.Exhausted() is not null;

    /// <summary>Null if a limit came before any answer.</summary>
    public TableFit? Run()
    {
        ColumnSummary[][] columns = [.. _folds.Tables.Select(ColumnSummary.Of)];
        // A covariance has every rank, so it has no part where the rank is limited.
        bool hasCovariance = context.Options.Rank is null && CovariancePath.IsAffordable(cells);
        if ((hasCovariance && CovariancePath.IsLong(cells) ? LongCovariance() : Blend(hasCovariance)) is not { } best)
            return null;

        var clips = Clipping.Choose(best.HeldOut, columns, columns[^1]);
        TableChoice With(Func<HeldOutCell, ColumnSummary, double> predict) => best with
        {
            HeldOut = Array.ConvertAll(
                best.HeldOut, cell => cell with { Predicted = predict(cell, columns[cell.Fold][cell.Column]) }),
        };
        return new(With((cell, column) => column.Clamp(cell.Predicted, clips[cell.Column])), clips,
            With((_, column) => column.Mean).Error);
    }

    /// <summary>Fits at a ridge that falls from the first to the last, until the error has stopped falling.</summary>
    /// <param name="folds">The cells to judge by.</param>
    /// <param name="ridges">The first ridge, the factor between stages, and the last.</param>
    /// <param name="fit">Fits one of the folds' tables at a ridge. Null if a limit came first.</param>
    /// <param name="bar">The share of the best error above which a stage counts against going on.</param>
    private TableChoice? Walk(
        HeldOutFolds folds, (double First, double Shrink, double Last) ridges, Func<int, double, TableEstimate?> fit,
        Func<TableEstimate, double> bar)
    {
        TableChoice? best = null;
        double ridge = ridges.First;
        for (int strikes = 0; ridge > ridges.Last && strikes < MostStrikes; ridge *= ridges.Shrink)
        {
            if (folds.Judge(table => fit(table, ridge) is var model && !IsOver ? model : null) is not { } choice
                || !double.IsFinite(choice.Error))
            {
                break;
            }

            strikes = choice.Error > bar(choice.Model) * best?.Error ? strikes + 1 : 0;
            best = best is null || choice.Error < Better * best.Error ? choice : best;
        }

        return best;
    }

    private TableChoice? Blend(bool hasCovariance)
    {
        int mostRank = context.Options.Rank is null
            ? Math.Min(MostRank, Math.Min(_rows, _columns))
            : context.RankFor(_rows, _columns);
        int fits = _folds.Tables.Count(), vectors = fits * FitPlan.Vectors;
        var workload = new Workload(_rows, _columns, _folds.Given, mostRank, vectors, EntryArrays: fits);
        using IBackend<double> backend = context.OpenDevice<double>(workload);
        TableChoice? covariance = hasCovariance ? BestCovariance() : null, lowRank = BestLowRank(backend, mostRank);
        return lowRank is null || covariance is null ? lowRank ?? covariance : TableChoice.Blend(lowRank, covariance);
    }

    /// <summary>
    /// A long table's ridge is found on a sample. All the draws then take a few single steps, as the ridge falls
    /// further, and the held-out cells join them for the last.
    /// </summary>
    private TableChoice? LongCovariance()
    {
        (CovariancePath Path, TableChoice? Best) Search(
            HeldOutFolds folds, CovariancePath path, double first, double last, int steps)
        {
            TableEstimate? model = null;
            TableEstimate? Fit(int table, double ridge) => table == 0 ? model = path.Fit(ridge, steps) : model;
            return (path, Walk(folds, (first, RidgeShrink, last), Fit, _ => Gaining));
        }

        ulong seed = context.Options.SeedOf(RandomStream.Estimate);
        var few = new HeldOutFolds(CovariancePath.Sample(cells, seed), seed);
        if (Search(few, PathOf(few.Training[0]), FirstRidge, LeastRidge, SampleSteps) is not (var sampled, { } start))
            return null;
        double ridge = start.Model.Ridge;
        return Search(_folds, PathOf(_folds.Training[0]).After(sampled), ridge, ridge * LongRidgeFall, steps: 1)
            is (var all, { } best)
            ? best with { Model = PathOf(cells).After(all).Fit(best.Model.Ridge, 1) ?? best.Model, CovarianceShare = 1 }
            : null;
    }

    private CovariancePath PathOf(double[,] table) => new(table, context.Budget, context.Threads);

    private TableChoice? BestCovariance()
    {
        CovariancePath[] paths = [.. _folds.Tables.Select(PathOf)];
        var ridges = (FirstRidge, RidgeShrink, LeastRidge);
        return Walk(_folds, ridges, (table, ridge) => paths[table].Fit(ridge), _ => Gaining)
            is { } best ? best with { CovarianceShare = 1 } : null;
    }

    private TableChoice? BestLowRank(IBackend<double> backend, int mostRank)
    {
        List<RidgePath> paths = [];
        try
        {
            foreach (double[,] table in _folds.Tables.TakeWhile(_ => !IsOver))
                paths.Add(new(context, backend, Observations.FromMatrix(table), mostRank));
            // Standardised cells have this Frobenius norm, which bounds the λ at which every component is dead.
            double start = Math.Sqrt(_folds.Given);
            // A level error may only be a gap in the spectrum, so it counts against going on only at full rank.
            return Walk(_folds, (start, LambdaShrink, LeastLambdaShare * start),
                (table, lambda) => IsOver ? null : paths[table].Fit(lambda),
                model => model.Rank == mostRank ? Gaining : Losing);
        }
        finally
        {
            paths.ForEach(path => path.Dispose());
        }
    }
}
