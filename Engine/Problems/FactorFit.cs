using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Devices;
using GpuSaddle.Fitting;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Problems;

/// <summary>One solve of the paper's problem for an f other than completion's, at a fixed rank and ridge.</summary>
internal static class FactorFit
{
    private const double StartingShare = 0.1;

    /// <summary>Checks the options, and fills in what these problems assume.</summary>
    /// <param name="options">The user's options.</param>
    /// <param name="problem">The problem's name in messages.</param>
    /// <param name="tolerance">The fast method's default in double precision.</param>
    public static FitOptions Plan(FitOptions options, string problem, double tolerance)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.AllowOnly(
            problem, nameof(options.Lambda), nameof(options.Method), nameof(options.Certify), nameof(options.Precision),
            nameof(options.FailureProbability), nameof(options.Initialization), nameof(options.InitialGamma),
            nameof(options.Tolerance), nameof(options.Oracle), nameof(options.InitialFactors),
            nameof(options.Eta), nameof(options.Theta), nameof(options.NonNegative));
        if (options.Method == Method.GaussNewton)
            throw new InputException($"Gauss-Newton steps need observed cells, so they do not apply to {problem}.");
        if (options.Rank is null)
            throw new InputException($"The option Rank must be given for {problem}.");
        double attainable = options.Precision == Precision.Single ? 1e-5 : tolerance;
        return options with
        {
            Lambda = options.Lambda ?? 0,
            Precision = options.Precision ?? Precision.Double,
            Tolerance = options.Tolerance ?? (options.Method == Method.Fast ? attainable : null),
        };
    }

    /// <summary>The size of a problem whose f holds nothing on the device.</summary>
    public static Workload Workload(FitContext context, int rows, int columns) =>
        new(rows, columns, 0, context.RankFor(rows, columns), FitPlan.Vectors, EntryArrays: 0);

    public static FactorResult Run<T>(
        FitContext context, Workload size, Func<FactorSpace<T>, PlainTerm<T>> upload, long entries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitOptions options = context.Options;
        using IBackend<T> backend = context.OpenDevice<T>(size);
        var space = new FactorSpace<T>(backend, Team.Solo, size.Rows, size.Columns, size.Rank, biases: false);
        using PlainTerm<T> f = upload(space);
        using var state = new FitState<T>(context, space, f, new Units(1), entries);
        Goals.Check(state);
        // The gradient's scale is that of a fully observed matrix, times f's curvature.
        state.Weight = f.MeanCurvature * f.MeanCurvature * size.Rows * size.Columns;

        // κ = 1 suits the paper's scaling of f. In any other it would make the problem needlessly stiff.
        state.FixPrior(options.Lambda ?? 0, balance: options.IsReference ? 1 : f.MeanCurvature);
        if (options.InitialFactors is { } given)
            GivenStart.Load(state, given);
        else
            Start(state, options.Initialization == Initialization.Zero ? 0 : StartingShare * f.TargetSize);
        Outcome outcome = state.Converge();
        FitReport report = Reports.Of(state, outcome, Reports.CertificateOf(outcome, state.Units));
        return new(backend.ReadPair(state.Point), report);
    }

    /// <summary>Starts from random factors whose product has cells of about this size.</summary>
    private static void Start<T>(FitState<T> state, double size) where T : unmanaged, IFloatingPointIeee754<T>
    {
        FactorSpace<T> space = state.Space;
        space.Randomize(state.Point, state.Plan.SeedOf(RandomStream.RowStart));
        space.Scale(state.Point, state.Point, Math.Sqrt(size / Math.Sqrt(space.Rank)));
        double value = state.Objective.Evaluate(state.Point, state.Iterate.Gradient).Value;
        if (!double.IsFinite(value + space.Norm(state.Iterate.Gradient) + state.GradientScale))
        {
            throw new InputException(
                "The objective is not finite near zero, where the fit starts. Rescale the problem.");
        }
    }
}
