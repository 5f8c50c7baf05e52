using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>One matrix completion on one back end, from the upload to the report.</summary>
internal sealed class CompletionFit<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    public CompletionFit(FitContext context, EncodedCells cells, IBackend<T> backend, int rank)
    {
        SparsePattern pattern = cells.Pattern;
        Cells = new(backend, context.Team, cells);
        var space = new FactorSpace<T>(backend, context.Team, pattern.Rows, pattern.Columns, rank, context.Plan.Biases);
        Work = new(context, space, Cells, cells.Units, cells.TotalWeight);
        if (context.Options.Initialization == Initialization.Random)
        {
            StartingPoint.Randomize(Work, Side.Rows, cells.Data.Rows);
            StartingPoint.Randomize(Work, Side.Columns, cells.Data.Columns);
        }

        Ridge = Fixed = new(Work, Cells, context.Plan.LearnsRidge ? RidgeScaling.SqrtCount : context.Options.RidgeScaling);
    }

    public CellTerm<T> Cells { get; }

    public Workspace<T> Work { get; }

    public FixedRidge<T> Fixed { get; }

    /// <summary>The source of the ridge that the objective has now.</summary>
    public IRidgeSource Ridge { get; set; }

    public FitResult Run()
    {
        FitPlan plan = Work.Context.Plan;
        Outcome outcome = plan.Options.Exact ? new ExactRecovery<T>(this).Run()
            : plan.LearnsRidge ? new RidgeLearning<T>(this).Run()
            : Converge(plan.Options.Lambda ?? (plan.IsNoiseFree ? 0 : 10));
        var (final, certificate) = new Certification<T>(this).Run(outcome);
        FitReport report = Reports.Of(Work, final, certificate, Cells.Cells.TeamEntries);
        return new(ModelBuilder.Build(this), report with { Lambda = Ridge.Lambda, Elapsed = Work.Context.Budget.Elapsed });
    }

    public void Dispose()
    {
        Work.Dispose();
        Cells.Dispose();
    }

    private Outcome Converge(double lambda)
    {
        Fixed.Apply(lambda);
        return Work.Converge();
    }
}
