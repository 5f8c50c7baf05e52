namespace GpuSaddle.Solver;

/// <summary>The current point W with its value and gradient, and the line searches that move it.</summary>
internal sealed class Iterate<TVector>(IObjective<TVector> objective, Budget budget) : IDisposable
{
    private const int MostHalvings = 60;

    // Rented on first use, since sweeps need none of them.
    private TVector? _gradient, _trial, _trialGradient;
    private bool _hasGradient;

    public IObjective<TVector> Objective => objective;

    public IVectorSpace<TVector> Space => objective.Space;

    public Budget Budget => budget;

    public LineSearch LineSearch { get; init; }

    /// <summary>W. After changing it, or the objective, call <see cref="Evaluate"/>.</summary>
    public TVector Point { get; private set; } = objective.Space.Rent();

    /// <summary>∇G(W), which costs a pass if the point has been swept since it was evaluated.</summary>
    public TVector Gradient
    {
        get
        {
            if (!_hasGradient)
                Evaluate();
            return _gradient!;
        }
    }

    /// <summary>Whether <see cref="At"/> is from an evaluation. After a sweep it holds only the value.</summary>
    public bool IsEvaluated { get; private set; }

    public ObjectiveValue At { get; private set; }

    /// <summary>The value at the last point tried, whether or not it was kept.</summary>
    public double TrialValue { get; private set; }

    public void Evaluate()
    {
        budget.Passes++;
        At = objective.Evaluate(Point, _gradient ??= Space.Rent());
        IsEvaluated = _hasGradient = true;
    }

    /// <summary>Takes note that the point or the objective has changed.</summary>
    public void Forget() => IsEvaluated = _hasGradient = false;

    public HalfSweep Sweep(int side, double relaxation)
    {
        budget.Passes++;
        budget.HalfSweeps++;
        Forget();
        HalfSweep half = objective.Sweep(Point, side, relaxation);
        double roundOff = Space.Epsilon * Math.Abs(half.Value);
        At = new(half.Value, double.NaN, roundOff, double.PositiveInfinity, double.NegativeInfinity);
        return half;
    }

    /// <summary>Gives back every vector but the point.</summary>
    public void ReleaseGradient()
    {
        foreach (TVector? vector in (ReadOnlySpan<TVector?>)[_gradient, _trial, _trialGradient])
        {
            if (vector is not null)
                Space.Return(vector);
        }
        (_gradient, _trial, _trialGradient, _hasGradient) = (default, default, default, false);
    }

    /// <summary>Moves to W + step · D if G falls there by the required amount, allowing for round-off.</summary>
    public bool TryStep(TVector direction, double step, double requiredDecrease)
    {
        budget.Passes++;
        Space.Combine(_trial ??= Space.Rent(), [Point, direction], [1, step]);
        ObjectiveValue trial = objective.Evaluate(_trial, _trialGradient ??= Space.Rent());
        TrialValue = trial.Value;
        if (!double.IsFinite(trial.Value) || trial.Value > At.Value - requiredDecrease + At.RoundOff)
            return false;
        (Point, _trial, _gradient, _trialGradient, At) = (_trial, Point, _trialGradient, _gradient, trial);
        return IsEvaluated = _hasGradient = true;
    }

    /// <summary>
    /// Shortens ν by θ until G(W + νD) ≤ G(W) − η (|ν| · slope + ν²/2 · curvature). Returns ν, or zero if none passed.
    /// </summary>
    public double Backtrack(TVector direction, double step, double slope, double curvature = 0)
    {
        for (int j = 0; j < LineSearch.MostBacktracks && budget.Exhausted() is null; j++, step *= LineSearch.Theta)
        {
            double predicted = (Math.Abs(step) * slope) + (step * step / 2 * curvature);
            if (TryStep(direction, step, LineSearch.Eta * predicted))
                return step;
        }

        return 0;
    }

    /// <summary>Halves W for as long as G overflows, or is clearly lower there.</summary>
    public void Retreat()
    {
        Evaluate();
        for (int j = 0; j < MostHalvings && budget.Exhausted(2) is null; j++)
        {
            if (double.IsFinite(At.Value + At.RoundOff))
            {
                if (!TryStep(Point, -0.5, requiredDecrease: 2 * At.RoundOff))
                    return;
            }
            else
            {
                Space.Scale(Point, Point, 0.5);
                Evaluate();
            }
        }
    }

    /// <summary>The first step to try along a descent direction, from the objective's own model of the line.</summary>
    public double BestStep(TVector direction, double fallback)
    {
        if (budget.Exhausted(2) is not null)
            return fallback;
        budget.Passes++;
        double step = objective.BestStep(Point, direction);
        return step > 0 && double.IsFinite(step) ? step : fallback;
    }

    public void HessianProduct(TVector direction, TVector product)
    {
        budget.HessianProducts++;
        objective.HessianProduct(Point, direction, product);
    }

    public void Dispose()
    {
        ReleaseGradient();
        Space.Return(Point);
    }
}
