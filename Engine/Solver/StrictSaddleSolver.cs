namespace GpuSaddle.Solver;

/// <summary>O'Neill and Wright's line-search method for strict saddle functions, with any step rule.</summary>
internal sealed class StrictSaddleSolver<TVector>(
    Iterate<TVector> iterate, GradientRule<TVector> rule, IterationLog log)
{
    // G after each step of this solve, where the goal looks at that.
    private readonly List<double> _values = [];
    private Goal<TVector> _goal;
    private StallWatch _stall;
    private CurvatureEstimate _curvature;
    private int _steps;
    private bool _isStartRecorded;

    /// <summary>γ, the estimate of σ_r(X*). It carries over from one solve to the next.</summary>
    public required double Gamma { get; set; }

    public double GradientNorm => rule.GradientNorm;

    private bool MeetsTolerance =>
        GradientNorm <= _goal.GradientTolerance && _goal.Remainder?.Allows(iterate.At.Value, GradientNorm) != false;

    private bool IsStillGaining => _goal.Remainder?.IsStillGaining(_values, GradientNorm) == true;

    private bool GradientIsLarge => GradientNorm >= Paper.LargeGradient * Math.Pow(Gamma, 1.5);

    /// <summary>
    /// Noise keeps ∇f, and so B, away from zero, and the paper's stopping test can then never pass. Without noise B
    /// shrinks in step with the gradient, so a gradient that is tiny beside B tells the two cases apart.
    /// </summary>
    private bool OnlyTheOracleCanFinish => MeetsTolerance
        && (rule.StopsAtTolerance || GradientNorm <= 1e-3 * Math.Sqrt(Gamma) * iterate.At.PaperBound);

    private bool PassesPaperTest => MeetsTolerance && iterate.At.PaperBound <= _goal.CurvatureTolerance;

    // A gradient that is not a number is neither large nor small, and γ would be halved for ever.
    private bool IsStalled => _stall.IsStalled || double.IsNaN(GradientNorm);

    private bool MustStop => IsStalled || _steps >= _goal.MaxSteps || Limit is not null;

    private FitStatus? Limit => iterate.Budget.Exhausted(rule.PassesPerStep);

    /// <summary>Algorithm 1, from the iterate's point.</summary>
    public Outcome Solve(Goal<TVector> goal)
    {
        Start(goal);
        while (!MustStop)
        {
            if (OnlyTheOracleCanFinish)
            {
                if (IsStillGaining)
                    Descend(StepKind.Gradient, firstStep: 1);
                else if (!EscapeSaddle(Math.Min(Paper.Gamma * Gamma, goal.CurvatureTolerance)))
                    return Finish(converged: true);
            }
            else if (GradientIsLarge)
            {
                Descend(StepKind.Gradient, firstStep: 1);
            }
            else if (!EscapeSaddle(Paper.Gamma * Gamma))
            {
                if (LocalPhase())
                    return Finish(converged: true);
                if (!OnlyTheOracleCanFinish && !MustStop)
                    HalveGamma();
            }
        }

        // A γ₀ that was too small keeps the gradient "large" until round-off ends the descent, at a solution.
        return Finish(converged: _stall.IsStalled && PassesPaperTest);
    }

    /// <summary>Algorithm 2, if its conditions hold. It ends when they fail. True if it converged first.</summary>
    private bool LocalPhase()
    {
        double size = iterate.Space.Norm(iterate.Point);
        double alpha = Paper.Alpha * Gamma, delta = Math.Sqrt(2 * Gamma);
        double beta = 2 * Paper.Beta / Math.Pow(delta + size, 2);
        if (alpha * beta > 0.25 || !IsNearSolution(delta, beta, size))
            return false;

        for (double kappa = 1; !PassesPaperTest; size = iterate.Space.Norm(iterate.Point))
        {
            if (MustStop || OnlyTheOracleCanFinish || !IsNearSolution(Math.Sqrt(kappa) * delta, beta, size))
                return false;
            kappa *= 1 - (2 * Descend(StepKind.Local, firstStep: 2 * beta) * alpha);
        }

        return true;
    }

    /// <summary>Whether ‖∇G‖ and B are as small as they would be within this distance of a solution.</summary>
    private bool IsNearSolution(double distance, double beta, double size) =>
        GradientNorm <= distance / beta
        && iterate.At.PaperBound <= ((2 * iterate.Objective.Lipschitz) + 0.5) * ((2 * size) + distance) * distance;

    /// <summary>Asks the oracle, and steps along any negative curvature that it finds. False if none.</summary>
    private bool EscapeSaddle(double tolerance)
    {
        if (_goal.Oracle is null || iterate.At.CurvatureFloor >= -tolerance / 2)
            return false;
        TVector direction = iterate.Space.Rent();
        rule.Release();
        _curvature = _goal.Oracle.Probe(iterate, tolerance, direction);
        double? found = _curvature.Found;
        ObjectiveValue before = iterate.At;
        if (found is { } curvature && rule.Escape(direction, curvature))
            Moved(StepKind.NegativeCurvature);
        iterate.Space.Return(direction);
        if (found is not null && iterate.At.Value >= before.Value - before.RoundOff)
            _stall.GiveUp();
        return found is not null;
    }

    private double Descend(StepKind kind, double firstStep)
    {
        double step = rule.Descend(firstStep);
        RecordStart(rule.ValueBefore);
        if (step > 0)
            Moved(kind, rule.LastRule);
        else
            _stall.GiveUp();
        return step;
    }

    private void HalveGamma()
    {
        Gamma /= 2;
        log.Record(StepKind.GammaHalving, iterate.At.Value, GradientNorm, Gamma);
    }

    private void Start(Goal<TVector> goal)
    {
        (_goal, _stall, _steps, _isStartRecorded) = (goal, new(), 0, false);
        _curvature = CurvatureEstimate.Unknown;
        _values.Clear();
        rule.Start(goal.GradientTolerance);
        if (!iterate.IsEvaluated)
            return;
        _stall.Observe(iterate.At, GradientNorm);
        RecordStart(iterate.At.Value);
    }

    /// <summary>A rule that sweeps learns G at the start only from its first step.</summary>
    private void RecordStart(double value)
    {
        if (_isStartRecorded)
            return;
        Remember(value);
        log.Record(StepKind.Start, value, GradientNorm, Gamma);
        _isStartRecorded = true;
    }

    private void Moved(StepKind kind, StepRule? by = null)
    {
        _steps++;
        Remember(iterate.At.Value);
        _curvature = CurvatureEstimate.Unknown;
        if (!_stall.IsStalled)
            _stall.Observe(iterate.At, GradientNorm);
        log.Record(kind, iterate.At.Value, GradientNorm, Gamma, by);
    }

    private void Remember(double value)
    {
        if (_goal.Remainder is { Gain: not null })
            _values.Add(value);
    }

    private Outcome Finish(bool converged)
    {
        FitStatus? status = converged
            ? iterate.Budget.Interrupted() ?? FitStatus.Converged
            : Limit ?? (IsStalled ? FitStatus.Stalled : null);

        // The fit may end here, and its report must then hold no estimate.
        if (!iterate.IsEvaluated && (status is not null || !_isStartRecorded))
        {
            rule.Restart();
            log.Record(StepKind.Start, iterate.At.Value, GradientNorm, Gamma);
        }
        rule.Release();
        CurvatureEstimate curvature = _curvature.AtLeast(iterate.At.CurvatureFloor);
        CertificateKind kind = !MeetsTolerance ? CertificateKind.None
            : curvature.Floor >= -_goal.CurvatureTolerance ? CertificateKind.SecondOrder : CertificateKind.FirstOrder;
        var outcome = new Outcome(status, kind, curvature);

        // A stage without an oracle only prepares the next, so its tolerance is not the one that the fit was given.
        return _goal.Oracle is null && outcome.IsCutShort ? outcome with { Kind = CertificateKind.None } : outcome;
    }
}
