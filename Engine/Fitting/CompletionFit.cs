using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>One matrix completion on one back end, from the upload to the report.</summary>
internal sealed class CompletionFit<T> : IDisposable where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <param name="context">The fit.</param>
    /// <param name="cells">The data.</param>
    /// <param name="backend">The device, which stays the caller's.</param>
    /// <param name="rank">The rank to start at.</param>
    /// <param name="start">A model to start from, if any.</param>
    public CompletionFit(FitContext context, EncodedCells cells, IBackend<T> backend, int rank, Model? start = null)
    {
        SparsePattern pattern = cells.Pattern;
        (Cells, Start) = (new(backend, context.Team, cells), start);
        var space = new FactorSpace<T>(backend, context.Team, pattern.Rows, pattern.Columns, rank, context.Plan.Biases);
        Work = new(context, space, Cells, cells.Units, cells.TotalWeight);
        if (cells.ResidualSize > 0)
            Work.ResidualSize = cells.ResidualSize;
        Ridge = Fixed = new(Work, Cells, context.Plan.RidgeScaling);
        if (start is not null)
            Load(start);
        else if (context.Options.Initialization == Initialization.Random)
            StartingPoint.Randomize(Work, cells);
    }

    public CellTerm<T> Cells { get; }

    public Workspace<T> Work { get; }

    public FixedRidge<T> Fixed { get; }

    /// <summary>The source of the ridge that the objective has now.</summary>
    public IRidgeSource Ridge { get; set; }

    /// <summary>The model that the point was loaded from.</summary>
    public Model? Start { get; }

    public bool IsWarm => Start is not null;

    /// <summary>Where the fit stood when it began to run.</summary>
    public Standing Origin { get; private set; } = new(Model: null);

    public LearningStage Stage { get; set; }

    /// <summary>Runs the schedule that the options call for.</summary>
    public FitResult Run(Standing origin, Checkpoints? checkpoints = null)
    {
        (Origin, Stage) = (origin, origin.Stage);
        FitPlan plan = Work.Context.Plan;
        Work.Log.Recorded = () =>
        {
            if (checkpoints is { IsDue: true })
                checkpoints.Write(Now());
        };
        Outcome outcome = plan.Options.Exact ? new ExactRecovery<T>(this).Run()
            : plan.LearnsRidge ? new RidgeLearning<T>(this).Run()
            : Converge(origin.Lambda ?? 0);
        var (final, certificate) = new Certification<T>(this).Run(outcome);
        Work.Space.Trim();
        checkpoints?.Write(Now());
        Model model = ModelBuilder.Build(this, plan.Options.KeepSeenItems);
        return new(model, Reports.Of(Work, final, certificate, Cells.Cells.TeamEntries) with { Lambda = Ridge.Lambda });
    }

    public void Dispose()
    {
        Work.Dispose();
        Cells.Dispose();
    }

    private Standing Now()
    {
        int steps = Work.Log.History.Reverse().TakeWhile(iteration => iteration.Step != StepKind.Start).Count();
        return new(ModelBuilder.Build(this, keepSeenItems: false), Ridge.Lambda, Stage,
            steps + (Stage == Origin.Stage ? Origin.StepsInStage : 0));
    }

    private Outcome Converge(double lambda)
    {
        if (Work.Context.Options.AutoRank && lambda > 0)
            return new RankGrowth<T>(this, lambda).Run();
        Fixed.Apply(lambda);
        return Work.Converge();
    }

    private void Load(Model start)
    {
        EncodedCells cells = Cells.Cells;
        double rows = Work.Context.Team.Sum(StartingPoint.Load(Work, Side.Rows, cells.Ids(Side.Rows), start.Parts));
        int columns = StartingPoint.Load(Work, Side.Columns, cells.Ids(Side.Columns), start.Parts);
        if (rows + columns == 0)
            throw new InputException("The model to start from shares no row or column id with the data.");
        // A learned μ belongs to the biases around it. Otherwise μ is the data's, and the biases take up the change.
        if (Work.Context.Plan is { LearnsRidge: true, Biases: true } && start.Parts.Rows.Biases is not null)
            Cells.Sum.Offset = (start.Parts.Offset - cells.Centre) / Work.Units.Scale;
    }
}
