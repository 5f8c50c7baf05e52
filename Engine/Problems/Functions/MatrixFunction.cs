using GpuSaddle.Data;
using GpuSaddle.Fitting;
using GpuSaddle.Problems;

namespace GpuSaddle;

/// <summary>Minimises a function of your own over matrices of low rank.</summary>
public static class MatrixFunction
{
    /// <summary>Minimises f(UVᵀ), with the paper's balance term or else the ridge that a lambda gives.</summary>
    /// <param name="f">The function, which must be finite near zero.</param>
    /// <param name="options">The rank, and how to solve.</param>
    /// <param name="progress">Told of each iteration, on the calling thread.</param>
    /// <param name="cancellationToken">Ends the fit early. It then returns its work so far, and does not throw.</param>
    /// <exception cref="InputException">The rank is missing, or f, an option or the device cannot be used.</exception>
    public static FactorResult Minimize(
        IMatrixFunction f, FitOptions options, IProgress<Iteration>? progress = null,
        CancellationToken cancellationToken = default)
    {
        CheckShape(f);
        options = FactorFit.Plan(options, "a function of your own", tolerance: 1e-9);
        if (options.IsSingle)
            throw new InputException("A function of your own is minimised in double precision only.");
        var context = new FitContext(options, Team.Solo, progress, cancellationToken);
        return FactorFit.Run<double>(
            context, FactorFit.Workload(context, f.Rows, f.Columns),
            space => new FunctionTerm(space, f, options.SeedOf(RandomStream.Estimate)), entries: 0);
    }

    /// <summary>Tests f's gradient against its value, and its Hessian against its gradient, on a random line.</summary>
    /// <param name="f">The function.</param>
    /// <param name="at">Where to test; null takes a random matrix with cells of about 1.</param>
    /// <param name="seed">Picks the line.</param>
    /// <exception cref="InputException">The point has the wrong shape, or f is not finite there.</exception>
    public static DerivativeCheck CheckDerivatives(IMatrixFunction f, FactorPair? at = null, int seed = 1)
    {
        CheckShape(f);
        FactorPair Random(int rank, double size, int stream) =>
            f.Random(rank, size, Kernels.Gaussian.Hash((ulong)seed, stream));
        at ??= Random(rank: 2, size: 1, stream: 0);
        if (at.U.GetLength(0) != f.Rows || at.V.GetLength(0) != f.Columns)
            throw new InputException($"The point to test is not {f.Rows} × {f.Columns}, as the function's X is.");
        double size = Math.Sqrt(FactorPairs.Dot(at.U, at.U) * FactorPairs.Dot(at.V, at.V) / f.Rows / f.Columns);
        // Unequal ranks catch code that takes one argument's rank for another's.
        return new(f, at, Random(rank: 3, size > 0 ? size : 1, stream: 1), Random(rank: 4, size: 1, stream: 2));
    }

    private static void CheckShape(IMatrixFunction f)
    {
        ArgumentNullException.ThrowIfNull(f);
        if (f.Rows < 1 || f.Columns < 1)
            throw new InputException("The function's matrices need at least one row and one column.");
    }
}
