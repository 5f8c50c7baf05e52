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
    private const int FirstSteps = 10, StepsPerUpdate = 3;
    private const int FewestUpdates = 4, MeanUpdates = 7, MostUpdates = 100, DampingRounds = 4;

    // The errors have settled once a stage leaves this share of them.
    private const double SettledErrors = 0.95;

    // The prior has settled once an update moves the noise estimate by less than this share.
    private const double SteadyNoise = 0.015;

    // Huber's δ in deviations of the noise. Its estimate then withstands outliers in three cells of ten.
    private const double HuberDeviations = 1.5;

    private readonly LearnedRank<T> _rank = new(state, plan, saved);
    private int _updates = saved.Updates, _fewestUpdates = saved.FewestUpdates ?? FewestUpdates;
    private bool _isSettled = saved.IsSettled;

    // The errors at the last update; null when the prior came from a warm start, and has not been updated since.
    private double? _lastErrors = saved.LastErrors;

    // The steps that this stage had taken before the checkpoint.
    private int _earlierSteps = saved.Steps;

    /// <summary>
    /// Poisson's curvature spans orders of magnitude, so its descent is slower, and a stage that ended as soon would
    /// pass off the errors that it had yet to mend as noise.
    /// </summary>
    private int StageSteps =>
        (_updates == 0 ? FirstSteps : StepsPerUpdate) * (state.Cells.Loss.Kind == Loss.Poisson ? 3 : 1);

    /// <summary>The model to start from, if it has a learned prior that fits this rank.</summary>
    private ModelParts? LearnedStart =>
        state.Start is { NoiseVariance: not null, Rows.Prior.Variances: not null, Columns.Prior.Variances: not null }
        && state.Start.Rank == state.Rank ? state.Start : null;

    public StoredProgress Store()
    {
        int steps = state.Log.History.Reverse().TakeWhile(iteration => iteration.Step != StepKind.Start).Count();
        return new LearnedProgress(
            _updates, _isSettled, _earlierSteps + steps, _lastErrors, _fewestUpdates, _rank.StrongBefore, _rank.Width)
            .Store();
    }

    public Outcome Run()
    {
        using var learner = new VariationalBayes<T>(state.Prior, state.Term, state.Budget);
        if (LearnedStart is not { } start)
        {
            Restart();
        }
        else if (state.Budget.Exhausted(RestoringPasses(learner, start) + 1) is FitStatus.PassLimit)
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
            // An update is of no use without the next stage's start and a step.
            int passes = learner.UpdatePasses + (state.Prior.Regression is null ? 0 : MeanUpdate<T>.Passes) + 2;
            if (state.Budget.Exhausted(passes) is { } status)
                return outcome.IsCutShort ? outcome : SpendTheRest(status);
            Learn(learner);
            StartingPoint.ShrinkIfDiverged(state);
        }

        // Without noise, the gradient can only be brought down to its own round-off.
        double floor = 100 * Math.Sqrt(state.Space.Epsilon * state.Cells.MeanWeight);
        state.ResidualSize = Math.Max(learner.ResidualSize, floor);
        if (!state.Cells.Loss.IsQuadratic)
            SettleDamping(learner);
        return _rank.Finish(learner.ScoreNoise);
    }

    private static int RestoringPasses(VariationalBayes<T> learner, ModelParts start) => learner.DampingPasses
        + (start.Rows.Prior.Features.ShiftsMean || start.Columns.Prior.Features.ShiftsMean ? 1 : 0);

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
            if (stayed || state.Budget.Exhausted(learner.DampingPasses + 1) is not null)
                return;
            learner.Redamp(state.Space, state.Point, state.Prior.Precisions);
        }
    }

    private void Restore(VariationalBayes<T> learner, ModelParts start)
    {
        if (plan.LearnsDelta && start.Loss.Kind == Loss.Huber)
            state.Term.Load(state.Cells.WithParameter(start.Loss.Parameter));
        StoredSide[] stored =
            [.. Sides.Both.ToArray()
                .Select(side => new StoredSide(start.Of(side).Prior, StartingPoint.Places(state, side)))];
        learner.Restore(state.Space, state.Point, start.NoiseVariance!.Value, stored);
        if (OpenRegression() is { } regression)
        {
            FeatureMaps.Restore(regression, stored, state.Backend, state.Units);
            // By its second update a fit has tried every block, so those that its checkpoint lacks were dropped.
            if (_updates > 1)
                regression.Matrix.Drop([.. regression.Matrix.Regressors.Except(regression.Precisions.Keys)]);
            state.Prior.Regress(regression);
        }

        _updates = _updates > 0 ? _updates : FewestUpdates - 1;
    }

    /// <summary>Λ_i = std(y) √n_i is about where a component of pure noise stops paying for itself.</summary>
    private void Restart()
    {
        (_updates, _fewestUpdates, _isSettled) = (0, FewestUpdates, false);
        double lambda = state.Cells.ResidualSize > 0 ? state.Cells.ResidualSize * Math.Sqrt(state.Cells.MeanWeight) : 1;
        state.Prior.Forget();
        state.FixPrior(state.Units.Curvature(lambda), RidgeScaling.SqrtCount);
    }

    private void Learn(VariationalBayes<T> learner)
    {
        double errors = learner.Errors(state.Point, state.Iterate.At.Loss), lastNoise = state.Prior.Noise ?? 1;
        PriorRule rule = (_updates, _lastErrors) switch
        {
            (0, _) => PriorRule.ExpectationMaximisation,
            (_, null) => PriorRule.HalfStep,
            _ => errors < SettledErrors * _lastErrors ? PriorRule.ExpectationMaximisation : PriorRule.MacKay,
        };
        if (_updates == 0 && state.Rank <= SmallMatrices.LargestQuick)
            state.Rebalance();
        int blocks = state.Prior.Regression?.Precisions.Count ?? 0;
        MeanUpdate<T>? mean = state.Prior.Regression is null ? null : new(state.Prior, state.Budget);
        Evidence evidence = learner.Measure(state.Objective, state.Point, errors, mean);
        if (state.Prior.Regression?.Precisions.Count > blocks)
            _fewestUpdates = _updates + MeanUpdates;
        if (rule == PriorRule.ExpectationMaximisation && _updates > 0)
            _rank.Sustain(evidence);
        int[] kept = _rank.Prune(k => rule == PriorRule.MacKay && evidence.IsDead(k));
        learner.Update(state.Space, evidence, kept, rule);
        double noise = state.Prior.Noise!.Value;
        double deviation = state.Units.Scale * Math.Sqrt(noise / state.Cells.MeanWeight);
        if (plan.LearnsDelta)
            state.Term.Load(state.Cells.WithParameter(HuberDeviations * deviation));
        if (_updates == 0)
            state.Prior.Regress(OpenRegression());

        bool steady = rule != PriorRule.ExpectationMaximisation && Math.Abs(Math.Log(noise / lastNoise)) < SteadyNoise;
        (_updates, _lastErrors) = (_updates + 1, errors);
        if (_updates >= MostUpdates)
            _isSettled = true;
        else if (steady && _updates >= _fewestUpdates)
            _isSettled = !TryGrow([.. kept.Select(evidence.Strength)], learner.ResidualSize);
    }

    private bool TryGrow(double[] strengths, double residualSize)
    {
        if (_rank.TryWiden(strengths))
        {
            Restart();
            return true;
        }

        if (!_rank.TryAdd(strengths, residualSize))
            return false;
        // The next update counts as one after which the errors fell.
        (_fewestUpdates, _lastErrors) = (_updates + FewestUpdates, double.MaxValue);
        return true;
    }

    private FeatureRegression<T>? OpenRegression()
    {
        Regressor[] regressors = plan.Regressors(state.Cells);
        return regressors.Length == 0 ? null : new(new(state.Term, regressors, state.Budget), state.Space);
    }
}
