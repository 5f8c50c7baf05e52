using System.Numerics;
using GpuSaddle.Devices;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>One solve of the paper's problem for an f other than completion's, at a fixed rank and ridge.</summary>
internal static class FactorFit
{
    private const double StartingShare = 0.1;

    /// <summary>Checks the options, and fills in what these problems assume.</summary>
    /// <param name="options">The user's options.</param>
    /// <param name="problem">The problem's name in messages.</param>
    /// <param name="tolerance">The fast method's default in double precision.</param>
    public static FitPlan Plan(FitOptions options, string problem, double tolerance)
    {
        ArgumentNullException.ThrowIfNull(options);
        options.AllowOnly(
            problem, nameof(options.Lambda), nameof(options.Method), nameof(options.Certify), nameof(options.Precision),
            nameof(options.FailureProbability), nameof(options.Initialization), nameof(options.InitialGamma),
            nameof(options.Tolerance), nameof(options.Oracle));
        if (options.Rank is null)
            throw new InputException($"The option Rank must be given for {problem}.");
        double attainable = options.Precision == Precision.Single ? 1e-5 : tolerance;
        return new(options with
        {
            Precision = options.Precision ?? Precision.Double,
            Tolerance = options.Tolerance ?? (options.Method == Method.Fast ? attainable : null),
        });
    }

    /// <summary>The size of a problem whose f holds nothing on the device.</summary>
    public static Workload Workload(FitContext context, int rows, int columns) =>
        new(rows, columns, 0, context.RankFor(rows, columns), FitPlan.Vectors, EntryArrays: 0);

    public static FactorResult Run<T>(
        FitContext context, Workload size, Func<FactorSpace<T>, PlainTerm<T>> upload, long entries)
        where T : unmanaged, IFloatingPointIeee754<T>
    {
        FitPlan plan = context.Plan;
        using IBackend<T> backend =
            DeviceSelector.Open<T>(plan.Options.Device, size, plan.Threads, context.Warnings.Add);
        var space = new FactorSpace<T>(backend, Team.Solo, size.Rows, size.Columns, size.Rank, biases: false);
        using PlainTerm<T> f = upload(space);
        // The gradient's scale is that of a fully observed matrix, times f's curvature.
        double observations = f.MeanCurvature * f.MeanCurvature * size.Rows * size.Columns;
        using var work = new Workspace<T>(context, space, f, new Units(1), observations);
        using FactorSpace<T> margins = space.With(rank: 0, biases: true);

        double lambda = plan.Options.Lambda ?? 0;
        Factors<T> ones = margins.Rent();
        foreach (Side side in Sides.Both)
        {
            backend.Fill(ones.Biases(side), 1);
            work.Objective.Ridge.Set(side, new([.. Enumerable.Repeat(lambda, size.Rank)], 0), ones);
        }

        // κ = 1 suits the paper's scaling of f. In any other it would make the problem needlessly stiff.
        work.Objective.Balance = lambda > 0 ? 0 : plan.IsReference ? 1 : f.MeanCurvature;
        Start(work, plan.Options.Initialization == Initialization.Zero ? 0 : StartingShare * f.TargetSize);
        Outcome outcome = work.Converge();
        FitReport report = Reports.Of(work, outcome, Reports.CertificateOf(outcome, work.Units), entries);
        return new(backend.ReadPair(work.Point), report with { Lambda = lambda });
    }

    /// <summary>Starts from random factors whose product has cells of about this size.</summary>
    private static void Start<T>(Workspace<T> work, double size) where T : unmanaged, IFloatingPointIeee754<T>
    {
        FactorSpace<T> space = work.Space;
        space.Randomize(work.Point, work.Context.Plan.Seed(-1));
        space.Scale(work.Point, work.Point, Math.Sqrt(size / Math.Sqrt(space.Rank)));
        double value = work.Objective.Evaluate(work.Point, work.Iterate.Gradient).Value;
        if (!double.IsFinite(value + space.Norm(work.Iterate.Gradient) + work.GradientScale))
        {
            throw new InputException(
                "The objective is not finite near zero, where the fit starts. Rescale the problem.");
        }
    }
}
