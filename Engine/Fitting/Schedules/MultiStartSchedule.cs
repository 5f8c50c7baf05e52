using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Solves at one λ, usually zero, by Gauss-Newton steps. With so little ridge G has many minima. A walk down the ridge
/// mostly leads to the best, so it walks from new random starts until two agree, as far as that is cheap.
/// </summary>
/// <param name="state">The fit.</param>
/// <param name="plan">Its plan.</param>
/// <param name="saved">The λ of the walk at a checkpoint; otherwise empty.</param>
internal sealed class MultiStartSchedule<T>(CompletionState<T> state, FixedPlan plan, StoredProgress saved) : ISchedule
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const string LambdaKey = "walkLambda";

    // No walk starts after this many, or once the steps have done this much work.
    private const int MostWalks = 6;
    private const double MostWork = 5e9;

    // The steps at the last λ by which a walk is judged, and how closely two values of G agree.
    private const int TrialSteps = 30;
    private const double Agreement = 1e-4;

    // What a walk usually takes. With fewer left, it would only spoil the finish.
    private const int PassesPerWalk = 200;

    // Gives the λ of the walk that is under way.
    private Func<double>? _lambda;

    private double Value => state.Iterate.At.Value;

    public StoredProgress Store() => StoredProgress.Of((LambdaKey, _lambda?.Invoke()));

    public Outcome Run()
    {
        state.StepBy(() => new GaussNewtonRule<T>(state));
        state.FixPrior(plan.Lambda, plan.Scaling);
        double? resumed = saved.Find(LambdaKey);
        // A start that was given is a choice of minimum.
        if (resumed is null && (state.Start is not null || plan.InitialFactors is not null || plan.StartsFromZero))
            return state.Converge();

        Factors<T> best = state.Space.Rent();
        double least = double.PositiveInfinity;
        Outcome outcome;
        for (int walk = 0; ; walk++)
        {
            outcome = Walk(walk, walk == 0 ? resumed : null);
            bool agrees = Math.Abs(Value - least) <= Agreement * Value || Value <= state.NegligibleValue();
            if (Value < least && !outcome.IsCutShort)
            {
                least = Value;
                state.Space.Scale(best, state.Point, 1);
            }

            if (agrees || outcome.IsCutShort || !CanAfford(walk + 1))
                break;
            // The last pass is for going back to the best point.
            state.Budget.Reserved = 1;
            StartingPoint.Randomize(state, draw: walk + 1);
        }

        state.Budget.Reserved = 0;
        bool goesBack = double.IsFinite(least) && (outcome.IsCutShort || Value > least);
        if (goesBack)
        {
            state.Space.Scale(state.Point, best, 1);
            state.FixPrior(plan.Lambda);
        }

        state.Space.Return(best);
        return goesBack || outcome.Status is null ? state.Converge() : outcome;
    }

    private bool CanAfford(int walks) =>
        walks < MostWalks && state.Budget.HostWork < MostWork && state.Budget.Exhausted(PassesPerWalk) is null;

    private Outcome Walk(int walk, double? resumed)
    {
        // The last pass is for G at the λ that was asked for.
        state.Budget.Reserved++;
        using var path = new RidgeContinuation<T>(state);
        _lambda = () => path.Lambda;
        path.Walk(plan.Lambda / state.Units.Scale, resumed, isBold: walk % 2 == 1);
        _lambda = null;
        state.Budget.Reserved--;
        state.FixPrior(plan.Lambda);
        return state.Converge(TrialSteps);
    }
}
