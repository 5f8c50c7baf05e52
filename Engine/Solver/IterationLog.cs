using GpuSaddle.Serving;

namespace GpuSaddle.Solver;

/// <summary>One record for each iteration, over all the stages of a fit, in the user's units.</summary>
internal sealed class IterationLog(Budget budget, Units units, IProgress<Iteration>? progress)
{
    private readonly List<Iteration> _history = new(256);

    public IReadOnlyList<Iteration> History => _history;

    /// <summary>Called after each record, when the point is whole.</summary>
    public Action? Recorded { get; set; }

    public StepCounts Steps => new()
    {
        Gradient = Count(StepKind.Gradient),
        NegativeCurvature = Count(StepKind.NegativeCurvature),
        Local = Count(StepKind.Local),
        GammaHalvings = Count(StepKind.GammaHalving),
    };

    public void Record(StepKind step, double value, double gradientNorm, double gamma, StepRule? rule = null)
    {
        _history.Add(new()
        {
            Index = _history.Count,
            Step = step,
            Rule = rule,
            Objective = units.Objective(value),
            GradientNorm = units.Gradient(gradientNorm),
            Gamma = units.Curvature(gamma),
            Passes = budget.Passes,
            Elapsed = budget.Elapsed,
        });
        progress?.Report(_history[^1]);
        Recorded?.Invoke();
    }

    private int Count(StepKind step) => _history.Count(iteration => iteration.Step == step);
}
