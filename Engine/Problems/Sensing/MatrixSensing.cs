using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Fitting;
using GpuSaddle.Problems;

namespace GpuSaddle;

/// <summary>Recovers a low-rank matrix from linear measurements, by minimising ½‖A(X) − y‖².</summary>
public static class MatrixSensing
{
    /// <summary>Finds the matrix of the given rank that best explains the measurements.</summary>
    /// <param name="measurements">A and y.</param>
    /// <param name="options">The rank, and how to solve. There is no ridge unless a lambda is given.</param>
    /// <param name="progress">Told of each iteration, on the calling thread.</param>
    /// <param name="cancellationToken">Ends the fit early. It then returns its work so far, and does not throw.</param>
    /// <exception cref="InputException">The rank is missing, or an option or the device cannot be used.</exception>
    public static FactorResult Fit(
        Measurements measurements, FitOptions options, IProgress<Iteration>? progress = null,
        CancellationToken cancellationToken = default)
    {
        ArgumentNullException.ThrowIfNull(measurements);
        options = FactorFit.Plan(options, "matrix sensing", tolerance: 1e-11);
        var context = new FitContext(options, Team.Solo, progress, cancellationToken);
        return options.IsSingle
            ? Fit<float>(measurements, context)
            : Fit<double>(measurements, context);
    }

    private static FactorResult Fit<T>(Measurements data, FitContext context)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        Workload size = FactorFit.Workload(context, data.Rows, data.Columns);
        long freedom = size.Rank * ((long)data.Rows + data.Columns - size.Rank);
        if (data.Count < freedom)
        {
            context.Warnings.Add($"A matrix of this shape and rank has {freedom} degrees of freedom, so "
                + $"{Data.Wording.Count(data.Count, "measurement")} cannot determine it.");
        }

        long scratch = data.Design.Scratch(size.Rank) + (4L * data.Count);
        return FactorFit.Run<T>(
            context, size with { Entries = data.Design.Entries, EntryArrays = 1, ExtraNumbers = scratch },
            space => new SensingTerm<T>(space, data, context.Options.SeedOf(RandomStream.Estimate)), data.Count);
    }
}
