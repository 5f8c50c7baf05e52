namespace GpuSaddle.Solver;

/// <summary>The fast method's steps: preconditioned L-BFGS, kept only if they lower G enough.</summary>
internal class QuasiNewtonRule<TVector>(Iterate<TVector> iterate, int memory = LbfgsHistory.DefaultMemory)
    : GradientRule<TVector>(iterate)
{
    private const int Tries = 6;
    private const int LongestRun = 50;

    private readonly LbfgsHistory<TVector> _history = new(iterate.Objective, memory);
    private int _stepsLeft;
    private int _run = 3;
    private bool _started;

    public override bool StopsAtTolerance => true;

    public override void Restart()
    {
        // The point moves less and less, so each preconditioner serves for longer than the one before.
        _stepsLeft = _run = Math.Min(LongestRun, 2 * _run);
        Iterate.Objective.RefreshPreconditioner(Iterate.Point);
        GradientNorm = _history.Restart(Iterate.Gradient);
    }

    public override double Descend(double firstStep)
    {
        if (_history.IsReleased)
            Restart();
        var (direction, slope) = Propose();
        if (slope < 0)
        {
            // Constraints have cut off the part of the direction that led down.
            GradientNorm = _history.Restart(Iterate.Gradient);
            (direction, slope) = Propose();
        }
        double step = _started ? 1 : Iterate.BestStep(direction, fallback: 1);
        _started = true;
        for (int tries = 0; slope > 0 && tries < Tries && Iterate.Budget.Exhausted() is null; tries++)
        {
            if (Iterate.TryStep(direction, step, Iterate.LineSearch.Eta * step * slope))
            {
                if (--_stepsLeft == 0)
                    Restart();
                else
                    GradientNorm = _history.Accept(step, slope, Iterate.Gradient);
                LastRule = StepRule.QuasiNewton;
                return firstStep;
            }

            // The minimum of the parabola through what is known; an overflow takes the shortest step.
            double minimum = slope * step / (2 * (Iterate.TrialValue - Iterate.At.Value + (slope * step)));
            step *= Iterate.LineSearch.GivenTheta ?? (minimum > 0.1 ? Math.Min(minimum, 0.5) : 0.1);
        }

        return base.Descend(firstStep);
    }

    public override void Release() => _history.Release();

    protected override double EscapeLength(TVector direction, double curvature) =>
        Iterate.BestStep(direction, base.EscapeLength(direction, curvature));

    private (TVector Direction, double Slope) Propose()
    {
        var (direction, slope) = _history.Propose();
        return Iterate.Objective.Restrict(Iterate.Point, Iterate.Gradient, direction)
            ? (direction, -Iterate.Space.Dot(Iterate.Gradient, direction))
            : (direction, slope);
    }
}
