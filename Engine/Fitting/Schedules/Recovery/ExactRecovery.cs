using System.Globalization;
using System.Numerics;
using GpuSaddle.Data;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Noise-free recovery: a falling ridge, then the paper's objective and stopping test.</summary>
internal sealed class ExactRecovery<T>(CompletionState<T> state) : ISchedule
    where T : unmanaged, IFloatingPointIeee754<T>
{
    // If the samples are fitted the paper's test holds at once, and if they are not, it never will.
    private const int LastSteps = 10;

    private readonly Sampling _sampling = new(state.Cells.Data, state.Space.Team);

    private FitPlan Plan => state.Plan;

    private List<string> Warnings => state.Warnings;

    private int AllowedRank => Plan.GivenRank ?? (Plan.AutoRank ? Limits.Rank : FitPlan.DefaultRank);

    private int MostRank => Math.Min(AllowedRank, Plan.ChoosesRank ? _sampling.TestableRank : _sampling.FullRank);

    public Outcome Run()
    {
        using var path = new RidgeContinuation<T>(state);
        if (Plan.AsksForGaussNewton)
            state.StepBy(() => new GaussNewtonRule<T>(state));
        // Every component starts at zero, the first too: a random one would only die under the first ridge.
        int? given = state.Start?.Rank ?? Plan.InitialFactors?.Factors.Rank;
        if (given is null)
            state.Backend.Fill(state.Point.All, 0);
        path.Run(Math.Clamp(given ?? 1, 1, Math.Min(MostRank, state.Rank)), MostRank);

        // If no rank fits exactly, the last components hold only noise, and the missing cells are better without them.
        int reached = state.Rank;
        bool overshot = !path.Fits && Plan.ChoosesRank && path.CanGoOn();
        int best = overshot ? path.LeastLosses.MinBy(Penalised).Key : reached;
        if (best < reached)
        {
            state.Rebalance();
            path.Run(best, best);
        }

        Outcome outcome = path.CanGoOn() ? Finish(path, reached) : path.Outcome;
        Warnings.AddRange(_sampling.Warnings(state.Rank));
        return outcome;
    }

    /// <summary>
    /// Generalised cross-validation, with its exponent doubled because a component that is free to choose its direction
    /// takes up about twice the noise that its degrees of freedom would.
    /// </summary>
    private double Penalised(KeyValuePair<int, double> lossAtRank) =>
        lossAtRank.Value / Math.Pow(1 - ((double)_sampling.DegreesOfFreedom(lossAtRank.Key) / _sampling.Samples), 4);

    private Outcome Finish(RidgeContinuation<T> path, int reached)
    {
        double[] values = state.Rebalance();
        // The check needs the memory of the path's preconditioner, and the last steps can do without it.
        state.Precondition(objective => objective.UsualPreconditioner());
        if (values[^1] > 0 && new Spikes<T>(state).CountUndetermined(values) is > 0 and var lines)
        {
            Warnings.Add($"The samples of {Wording.Number(lines)} of the rows and columns all miss one of the model's "
                + "components, so their missing cells are not determined. A lower rank or more samples may help.");
        }

        // B = 2‖∇f‖_F + ½‖ŴᵀW‖_F, where rebalancing leaves round-off in the second term; and ‖∇G‖ ≤ B ‖W‖₂.
        double top = values[0];
        double bound = (2 * Math.Sqrt(state.Term.Lipschitz) * path.Tolerance) + (1e3 * state.Space.Epsilon * top);
        state.FixPrior(0);
        Outcome outcome = state.Solver.Solve(new(bound * Math.Sqrt(2 * top), bound, null, LastSteps));
        if (outcome.IsCutShort || (path.Fits && state.Iterate.At.PaperBound <= bound))
            return outcome;
        double residual = path.RelativeResidual;
        Warnings.Add(string.Create(CultureInfo.InvariantCulture,
            $"Exact recovery failed: the model of rank {state.Rank} leaves a relative residual of "
            + $"{residual:0.0e+0} on the samples. {LikelyCause(residual, reached)}"));
        return outcome with { Status = FitStatus.Stalled };
    }

    private string LikelyCause(double residual, int reached) =>
        residual < 1e-14 ? "That is round-off, so raise the tolerance."
        : (reached == AllowedRank ? $"The rank may be above {reached}, or the" : "The")
            + " samples may be too few, or the values rounded or noisy. For rounded values raise the tolerance above "
            + "that residual; for noisy ones leave out exact recovery." + (Plan.AsksForGaussNewton
                ? ""
                : $" For samples in a band, try {Setting.Fit(nameof(FitOptions.Method), Method.GaussNewton)}.");
}
