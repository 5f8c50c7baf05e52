using System.Numerics;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using GpuSaddle.Solver;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Fitting;

/// <summary>The default schedule: short solves, with the prior learned between them and fixed in the last.</summary>
internal sealed class LearnedSchedule<T>(CompletionState<T> state, Progress saved) : ISchedule
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int FirstSteps = 10, StepsPerUpdate = 3;
    private const int FewestUpdates = 4, MostUpdates = 60;

    // The errors have settled once a stage leaves this share of the loss.
    private const double SettledLoss = 0.95;

    // The prior has settled once an update moves the noise estimate by less than this share.
    private const double SteadyNoise = 0.015;

    // A component is faint while its squared size is below this share of its own variance.
    private const double Faint = 0.5, MostBoost = 1e3;

    private readonly VariationalBayes<T> _learner = new(state.Prior, state.Term, state.Budget);
    private int _updates = (int)saved.GetValueOrDefault("updates");
    private bool _isSettled = saved.GetValueOrDefault("settled") > 0;

    // The loss at the last update; null when the prior came from a warm start, and has not been updated since.
    private double? _lastLoss = saved.Find("lastLoss");

    // The steps that this stage had taken before the checkpoint.
    private int _earlierSteps = (int)saved.GetValueOrDefault("steps");

    public Progress Progress
    {
        get
        {
            int steps = state.Log.History.Reverse().TakeWhile(iteration => iteration.Step != StepKind.Start).Count();
            steps += _earlierSteps;
            Progress progress = new() { ["updates"] = _updates, ["settled"] = _isSettled ? 1 : 0, ["steps"] = steps };
            if (_lastLoss is { } loss)
                progress["lastLoss"] = loss;
            return progress;
        }
    }

    public Outcome Run()
    {
        Begin();
        for (; !_isSettled; _earlierSteps = 0)
        {
            // From zero only the oracle can start the factors moving, and only a last stage asks it.
            Outcome outcome = _updates == 0 && state.Options.Initialization == Initialization.Zero
                ? state.Converge()
                : state.Descend((_updates == 0 ? FirstSteps : StepsPerUpdate) - _earlierSteps, tolerance: 0);
            if (state.Budget.Exhausted(passes: 3) is { } status)
                return outcome with { Status = status };
            Learn();
        }

        // Without noise, the gradient can only be brought down to its own round-off.
        double floor = 100 * Math.Sqrt(state.Space.Epsilon * state.Cells.MeanWeight);
        state.ResidualSize = Math.Max(Math.Sqrt(state.Prior.Noise!.Value), floor);
        return state.Converge();
    }

    private void Begin()
    {
        if (state.Start is { NoiseVariance: { } noise, Rows.Prior.Variances: { }, Columns.Prior.Variances: { } } start
            && start.Rank == state.Rank && state.Budget.Exhausted(passes: 2) is null)
        {
            _learner.Restore(state.Space, noise, side => (start.Of(side).Prior, StartingPoint.Places(state, side)));
            _updates = _updates > 0 ? _updates : FewestUpdates - 1;
            return;
        }

        // Λ_i = std(y) √n_i is about where a component of pure noise stops paying for itself.
        (_updates, _isSettled) = (0, false);
        state.FixPrior(state.Units.Scale * state.Cells.MeanWeight, RidgeScaling.SqrtCount);
    }

    private void Learn()
    {
        double loss = state.Iterate.At.Loss, lastNoise = state.Prior.Noise ?? 1;
        PriorRule rule = (_updates, _lastLoss) switch
        {
            (0, _) => PriorRule.ExpectationMaximisation,
            (_, null) => PriorRule.Hold,
            _ => loss < SettledLoss * _lastLoss ? PriorRule.ExpectationMaximisation : PriorRule.MacKay,
        };
        if (_updates == 0)
            state.Rebalance();
        Evidence evidence = _learner.Measure(state.Space, state.Point, loss);
        if (rule == PriorRule.ExpectationMaximisation && _updates > 0)
            Sustain(evidence);
        int[] kept = [.. Enumerable.Range(0, state.Rank)];
        if (rule == PriorRule.MacKay && state.Options.ChoosesRank && kept.Any(evidence.IsDead))
        {
            kept = [.. kept.Where(k => !evidence.IsDead(k)).DefaultIfEmpty(0)];
            state.Rebase(BasisChange.Select(state.Rank, kept, kept.Length));
        }

        _learner.Update(state.Space, evidence, kept, rule);
        bool steady = rule != PriorRule.ExpectationMaximisation
            && Math.Abs(Math.Log(state.Prior.Noise!.Value / lastNoise)) < SteadyNoise;
        (_updates, _lastLoss) = (_updates + 1, loss);
        _isSettled = (steady && _updates >= FewestUpdates) || _updates >= MostUpdates;
    }

    /// <summary>
    /// Scales faint components back up. The next steps then act on them as a power iteration on the residuals, so one
    /// that rises above the falling noise is found in time. Only as many are kept up as leave two entries for each
    /// unknown; more would fit the noise, and the estimate of it would fall without end.
    /// </summary>
    private void Sustain(Evidence evidence)
    {
        var byStrength = Enumerable.Range(0, state.Rank).OrderByDescending(evidence.Strength);
        int[] faint = [.. byStrength.Where(k => evidence.Strength(k) < Faint)];
        double supported = state.Cells.TeamEntries / (2.0 * (state.Space.TeamRows + state.Space.Layout.Columns));
        var scaling = Matrix<double>.Build.DenseIdentity(state.Rank);
        foreach (int k in faint.Take((int)supported - (state.Rank - faint.Length)))
            scaling[k, k] = Math.Min(Math.Sqrt(Faint / evidence.Strength(k)), MostBoost);
        state.Rebase(BasisChange.Transform(scaling, scaling));
    }
}
