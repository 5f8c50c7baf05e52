using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>What all the stages of one fit share, whatever its precision and rank.</summary>
internal sealed class FitContext(
    FitPlan plan, Team team, IProgress<Iteration>? progress, CancellationToken cancellation)
{
    // Under a learned ridge the rank only falls, so an automatic one starts high.
    private const int GenerousRank = 128;

    private IterationLog? _log;

    public FitPlan Plan => plan;

    public FitOptions Options => plan.Options;

    public Team Team => team;

    public Budget Budget { get; } = new(plan.MaxPasses, plan.Options.TimeLimit, cancellation)
    {
        Agree = verdict => team.Max((int?)verdict ?? -1) is >= 0 and var worst ? (FitStatus)worst : null,
    };

    /// <summary>Joins the processes' shares of a model. The first gets the whole, and the others get null.</summary>
    public Func<Model, Model?> Gather { get; init; } = model => model;

    public List<string> Warnings { get; } = [];

    /// <summary>The fit's one log, which takes the units that it is first given.</summary>
    public IterationLog StartLog(Units units) => _log ??= new(Budget, units, progress);

    /// <summary>The rank asked for, lowered with a note if the matrix cannot have it.</summary>
    public int RankFor(long rows, int columns)
    {
        int wanted = Options.Rank ?? (Options.WarmStart is { Rank: > 0 } start ? start.Rank
            : Options.AutoRank && plan.LearnsRidge ? GenerousRank : FitPlan.DefaultRank);
        int most = (int)Math.Min(rows, columns);
        if (Options.WarmStart?.Rank > wanted)
            Warnings.Add($"Only the first {wanted} of the warm start's {Options.WarmStart.Rank} components were used.");
        string reason = $"the most that a {rows} × {columns} matrix can have";
        if (wanted > most && !Options.AutoRank)
            Warnings.Add($"The rank was lowered from {wanted} to {most}, {reason}.");
        return Math.Min(wanted, most);
    }
}
