using GpuSaddle.Data;
using GpuSaddle.Fitting;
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
    /// <exception cref="DeviceException">A named device failed before the first iteration.</exception>
    public static FitResult Fit(
        Observations observations, FitOptions? options = null, IProgress<Iteration>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(observations);
        return FitShare(observations, new FitContext(options ?? new(), Team.Solo, progress, cancellationToken))!;
    }

    /// <summary>Fits this process's rows with the rest of its team, whose first process gets the result.</summary>
    internal static FitResult? FitShare(Observations data, FitContext context) =>
        new OrderStage(context, FitFactors).Run(data);

    private static FitResult? FitFactors(Observations data, FitContext context)
    {
        FitOptions options = context.Options;
        LossFunction loss = options.LossFunction;
        if (!data.HasValues && !loss.TakesCounts)
        {
            throw new InputException("The data lists cells but has no values, so there is nothing for this loss to "
                + $"predict. Use the implicit loss ({Setting.Fit(nameof(FitOptions.Loss), Loss.Implicit)}), "
                + $"or name the column of values ({Setting.Read(nameof(ReadOptions.Columns))}).");
        }

        data = loss.CountsEveryCell ? data.WithRepeatsSummed() : data;
        var cells = new EncodedCells(
            data, loss, context.Team, options.HasBiases, rescale: !options.IsReference, context.Threads);
        if (ValueWarnings.For(cells, options, context.Team) is { } warning)
            context.Warnings.Add(warning);
        if (options.WarmStart is { } old && WarmStartCheck.Warning(old.Parts, cells, context.Team) is { } forgotten)
            context.Warnings.Add(forgotten);
        return options.IsSingle
            ? new CompletionFit<float>(context, cells).Run()
            : new CompletionFit<double>(context, cells).Run();
    }
}
