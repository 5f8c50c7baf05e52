using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>The default schedule: short solves, with the prior learned between them and fixed in the last.</summary>
internal sealed class LearnedSchedule<T>(CompletionState<T> state, LearnedPlan plan, LearnedProgress saved)
    : ISchedule where T : unmanaged, IFloatingPointIeee754<T>
{
    // The steps of the first stage, and of each later one. A sweep is two.
    private const int FirstSteps = 10, AmpleFirstSteps = 4, StepsPerUpdate = 3, SweepSteps = 2;
    private const int FewestUpdates = 4, MostUpdates = 100, DampingRounds = 4;

    // On ample data, the factors are turned to their singular vectors again in this update, and then get a mean.
    private const int AmpleLastTurn = 2;

    // On ample data the first ridge is this many times stronger, which keeps the first sweeps from fitting the noise.
    private const double AmpleRidge = 1.4;

    // The errors and the noise have settled once a stage leaves this share of them.
    private const double SettledErrors = 0.95;

    // The prior has settled once an update moves the noise estimate by less than this share.
    private const double SteadyNoise = 0.015;

    // Huber's δ in deviations of the noise. Its estimate then withstands outliers in three cells of ten.
    private const double HuberDeviations = 1.5;

    private readonly LearnedRank<T> _rank = new(state, plan, saved);
    private int _updates = saved.Updates, _fewestUpdates = saved.FewestUpdates ?? FewestUpdates;
    private bool _isSettled = saved.IsSettled, _hasMeans = true;

    // The errors at the last update; null when the prior came from a warm start, and has not been updated since.
    private double? _lastErrors = saved.LastErrors;

    // The steps that this stage had taken before the checkpoint.
    private int _earlierSteps = saved.Steps;

    /// <summary>
    /// Poisson's curvature spans orders of magnitude, so its descent is slower, and a stage that ended as soon would
    /// pass off the errors that it had yet to mend as noise.
    /// </summary>
    private int StageSteps => (_updates, state.Cells.Loss.IsQuadratic) switch
    {
        _ when plan.IsNonNegative => _updates == 0 ? NonNegativePrior.FirstSteps : NonNegativePrior.StepsPerUpdate,
        (0, _) when IsAmple => AmpleFirstSteps,
        ( > 0, true) => SweepSteps,
        _ => (_updates == 0 ? FirstSteps : StepsPerUpdate) * (state.Cells.Loss.Kind == Loss.Poisson ? 3 : 1),
    };

    /// <summary>
    /// Whether the data has entries enough for every component. Otherwise the real ones stand barely above the noise,
    /// and need a longer and gentler first stage, or the first updates would remove them.
    /// </summary>
    private bool IsAmple => !plan.IsNonNegative && state.Cells.Loss.IsQuadratic && _rank.Supported >= _rank.Width;

    /// <summary>The updates that follow a new block of the mean. Ample data has settled the factors by then.</summary>
    private int MeanUpdates => plan.Entries < FitPlan.FewEntries ? 14 : IsAmple ? 5 : 7;

    /// <summary>The last update that turns the factors, after which they may have a mean.</summary>
    private int LastTurn => IsAmple ? AmpleLastTurn : 0;

    /// <summary>The model to start from, if it has a learned prior that fits this rank.</summary>
    private ModelParts? LearnedStart =>
        state.Start is { NoiseVariance: not null, Rows.Prior.Variances: not null, Columns.Prior.Variances: not null }
        && state.Start.Rank == state.Rank && state.Start.NonNegative == plan.IsNonNegative ? state.Start : null;

    public StoredProgress Store()
    {
        int steps = state.Log.History.Reverse().TakeWhile(iteration => iteration.Step != StepKind.Start).Count();
        return new LearnedProgress(
            _updates, _isSettled, _earlierSteps + steps, _lastErrors, _fewestUpdates, _rank.StrongBefore, _rank.Width)
            .Store();
    }

    public Outcome Run()
    {
        var learner = new VariationalBayes<T>(state.Prior, state.Term, state.Budget);
        if (_rank.TryWidenWarmStart() || LearnedStart is not { } start)
        {
            Restart();
        }
        else if (state.Budget.Exhausted(state.Cells.Loss.IsQuadratic ? 1 : 2) is FitStatus.PassLimit)
        {
            // Steps under any other prior would only spoil the point.
            Restart();
            return state.Descend(steps: 0, tolerance: 0) with { Status = FitStatus.PassLimit };
        }
        else
        {
            Restore(learner, start);
        }

        for (; !_isSettled; _earlierSteps = 0)
        {
            // From zero only the oracle can start the factors moving, and only a last stage asks it.
            Outcome outcome = _updates == 0 && plan.StartsFromZero
                ? state.Converge()
                : state.Descend(StageSteps - _earlierSteps, tolerance: 0);
            // An update is of no use without a step of the next stage, and an evaluation.
            int passes = learner.UpdatePasses + 2;
            if (outcome.IsCutShort)
                return outcome;
            if (state.Budget.Exhausted(passes) is { } status)
                return SpendTheRest(status);
            if (plan.IsNonNegative && _updates > 2 && NonNegativePrior.DropsMean(state, _lastErrors))
            {
                _hasMeans = false;
                Restart();
                continue;
            }
            Learn(learner);
            StartingPoint.ShrinkIfDiverged(state);
        }

        // Without noise, the gradient can only be brought down to its own round-off.
        double floor = 100 * Math.Sqrt(state.Space.Epsilon * state.Cells.MeanWeight);
        state.ResidualSize = Math.Max(learner.ResidualSize, floor);
        if (!state.Cells.Loss.IsQuadratic)
            SettleDamping(learner);
        return _rank.Finish(() => learner.Measure(state.Space, state.Point, 0, centres: false));
    }

    private Outcome SpendTheRest(FitStatus status) =>
        state.Descend(int.MaxValue, tolerance: 0) with { Status = status };

    /// <summary>
    /// The curvature moves with the point, and fold-in must find the damping that the last solve had.
    /// </summary>
    private void SettleDamping(VariationalBayes<T> learner)
    {
        for (int round = 0; round < DampingRounds && state.Budget.Exhausted(2) is null; round++)
        {
            int before = state.Budget.Passes;
            state.Descend(int.MaxValue, plan.Tolerance);
            bool stayed = state.Budget.Passes == before + 1;
            if (stayed || state.Budget.Exhausted(2) is not null)
                return;
            learner.Weigh(state.Point);
        }
    }

    private void Restore(VariationalBayes<T> learner, ModelParts start)
    {
        if (plan.LearnsDelta && start.Loss.Kind == Loss.Huber)
            state.Term.Load(state.Cells.WithParameter(start.Loss.Parameter));
        learner.Restore(
            state.Space, state.Point, start.NoiseVariance!.Value,
            side => start.Of(side).Prior.Damped(start.Of(side.Other()).Prior, start.Of(side.Other()).Counts));
        _updates = _updates > 0 ? _updates : FewestUpdates - 1;
        foreach (Side side in _updates > LastTurn ? Sides.Both : [])
        {
            if (OpenMean(side) is not { } mean)
                continue;
            BlockMap? pattern = start.Of(side.Other()).Prior.Features.Pattern;
            FeatureMaps.Restore(
                mean, start.Of(side).Prior.Features,
                pattern is null ? null : (pattern, StartingPoint.Places(state, side.Other())), state.Units);

            // A fit tries every block at the first chance, so those that its checkpoint lacks were dropped.
            if (saved.Updates > LastTurn + 1)
                mean.DropUnadmitted();
            state.Prior.Regress(side, mean);
            mean.Weigh(state.Prior.Responses(side, state.Point));
        }
    }

    /// <summary>
    /// Λ_i = std(y) √n_i is about where a component of pure noise stops paying for itself. Noise that is known to be
    /// much less takes the place of std(y).
    /// </summary>
    private void Restart(double knownNoise = double.PositiveInfinity)
    {
        (_updates, _fewestUpdates, _isSettled) = (0, FewestUpdates, false);
        double lambda = state.Cells.ResidualSize > 0 ? state.Cells.ResidualSize * Math.Sqrt(state.Cells.MeanWeight) : 1;
        lambda = Math.Min(lambda, AmpleRidge * knownNoise * Math.Sqrt(state.Cells.MeanWeight));
        state.Prior.Forget();
        state.FixPrior(state.Units.Curvature(lambda * (IsAmple ? AmpleRidge : 1)), RidgeScaling.SqrtCount);
        if (plan.IsNonNegative)
            NonNegativePrior.Start(state);
    }

    private void Learn(VariationalBayes<T> learner)
    {
        learner.Weigh(state.Point);

        // A sweep leaves only the value of G.
        ObjectiveValue at = state.Iterate.At;
        if (!state.Iterate.IsEvaluated)
            at = at with { Loss = Math.Max(0, at.Value - state.Objective.Ridge.Value(state.Point)) };
        double errors = learner.Errors(at), lastNoise = state.Prior.Noise ?? 1;
        PriorRule rule = (_updates, _lastErrors) switch
        {
            (0, _) => PriorRule.ExpectationMaximisation,
            (_, null) => PriorRule.Widening,
            _ => errors < SettledErrors * _lastErrors ? PriorRule.ExpectationMaximisation : PriorRule.MacKay,
        };
        if ((_updates == 0 || _updates == LastTurn) && state.Rank <= SmallMatrices.LargestQuick)
            state.Rebalance();
        int blocks = state.Prior.Regressors.Count();
        learner.MoveMeans(state.Space, state.Point, pointFollows: !plan.IsNonNegative);
        Evidence evidence = learner.Measure(state.Space, state.Point, errors);
        if (state.Prior.Regressors.Count() > blocks)
            _fewestUpdates = _updates + MeanUpdates;
        if (rule == PriorRule.MacKay && Math.Abs(Math.Log(evidence.Errors / lastNoise)) > -Math.Log(SettledErrors))
            rule = PriorRule.ExpectationMaximisation;
        if (rule == PriorRule.ExpectationMaximisation && _updates > 0)
            _rank.BoostFaint(evidence);
        int[] kept = _rank.Prune(k => rule == PriorRule.MacKay && evidence.IsDead(k));
        learner.Update(evidence, kept, rule);
        double noise = state.Prior.Noise!.Value;
        double deviation = state.Units.Scale * Math.Sqrt(noise / state.Cells.MeanWeight);
        if (plan.LearnsDelta)
            state.Term.Load(state.Cells.WithParameter(HuberDeviations * deviation));
        foreach (Side side in _updates == LastTurn && _hasMeans ? Sides.Both : [])
            state.Prior.Regress(side, OpenMean(side));

        double[] strengths = [.. kept.Select(evidence.Strength)];
        bool steady = !_rank.IsRising(strengths) && rule != PriorRule.ExpectationMaximisation
            && Math.Abs(Math.Log(noise / lastNoise)) < SteadyNoise;
        (_updates, _lastErrors) = (_updates + 1, errors);
        if (_updates >= MostUpdates)
            _isSettled = true;
        else if (steady && _updates >= _fewestUpdates)
            _isSettled = !TryGrow(strengths, learner.ResidualSize);
    }

    private bool TryGrow(double[] strengths, double residualSize)
    {
        if (_rank.TryWiden(strengths))
        {
            Restart(residualSize);
            return true;
        }

        if (!_rank.TryAdd(strengths, residualSize))
            return false;
        // The next update counts as one after which the errors fell.
        (_fewestUpdates, _lastErrors) = (_updates + FewestUpdates, double.MaxValue);
        return true;
    }

    private PriorMean<T>? OpenMean(Side side) => plan.Regressors(state.Cells, side) is [_, ..] regressors
        ? new(state.Term, state.Space, regressors, state.Budget)
        : null;
}
