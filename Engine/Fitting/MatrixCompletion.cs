using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;

namespace GpuSaddle;

/// <summary>Fits a low-rank model to the observed cells of a matrix.</summary>
public static class MatrixCompletion
{
    /// <summary>Fits a model.</summary>
    /// <param name="observations">The observed cells.</param>
    /// <param name="options">How to fit; null takes the defaults.</param>
    /// <param name="progress">Told of each iteration, on the calling thread.</param>
    /// <param name="cancellationToken">Ends the fit early. It then returns its work so far, and does not throw.</param>
    /// <exception cref="InputException">The options, the data or the device cannot be used.</exception>
    public static FitResult Fit(
        Observations observations, FitOptions? options = null, IProgress<Iteration>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(observations);
        return FitShare(observations, new FitContext(new(options ?? new()), Team.Solo, progress, cancellationToken));
    }

    /// <summary>Fits this process's rows, together with the rest of the context's team.</summary>
    internal static FitResult FitShare(Observations data, FitContext context)
    {
        FitPlan plan = context.Plan;
        LossFunction loss = plan.LossFunction;
        if (!data.HasValues && !loss.TakesCounts)
        {
            throw new InputException("The data lists cells but has no values, so there is nothing for this loss to "
                + "predict. Use the implicit loss (--loss implicit), or name the column of values (--columns).");
        }

        data = loss.CountsEveryCell ? data.WithRepeatsSummed() : data;
        var cells = new EncodedCells(data, loss, context.Team, centre: plan.Biases, rescale: !plan.IsReference);
        plan.Entries = cells.TeamEntries;
        return plan.Precision == Precision.Single ? Fit<float>(cells, context) : Fit<double>(cells, context);
    }

    private static FitResult Fit<T>(EncodedCells cells, FitContext context)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        SparsePattern pattern = cells.Pattern;
        long rows = (long)context.Team.Sum(pattern.Rows);
        FitOptions options = context.Options;
        Checkpoints? checkpoints = options.Checkpoint is { } path ? new(path, context, cells.Data) : null;
        Standing? resumed = checkpoints?.Open();
        int rank = resumed?.Model?.Rank ?? context.RankFor(rows, pattern.Columns);
        long longerSide = Math.Max(rows, pattern.Columns);
        if (longerSide * rank > Array.MaxLength)
        {
            throw new InputException($"A model holds at most {Wording.Number(Array.MaxLength)} numbers on each side, "
                + $"and {Wording.Number(longerSide)} ids at rank {rank} need more. Lower the rank.");
        }

        int entryArrays = 1 + (cells.IsWeighted ? 1 : 0) + (cells.Loss.MeasuresError ? 0 : 1);
        // The largest share decides whether a GPU is worth starting, so that all processes decide alike.
        long entries = (long)context.Team.Max(pattern.Entries);
        var workload = new Workload(
            pattern.Rows, pattern.Columns, entries, rank, FitPlan.Vectors, entryArrays,
            options.Exact ? ((long)pattern.Rows + pattern.Columns) * rank * rank : 0, context.Team.LocalIndex);
        using IBackend<T> backend =
            DeviceSelector.Open<T>(options.Device, workload, context.Plan.Threads, context.Warnings.Add);
        context.Team.RequireOneKind(backend);
        Standing start = resumed ?? new(options.WarmStart, options.Lambda);
        if (context.Plan.ValidatesRidge && !start.Stage.IsLast)
            start = LambdaSearch.Run(context, cells, backend, rank, start, checkpoints);
        using var fit = new CompletionFit<T>(context, cells, backend, rank, start.Model);
        return fit.Run(start, checkpoints);
    }
}
