using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Priors;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// The rank under a learned prior. A component's strength is its squared size over its own posterior variance.
/// </summary>
internal sealed class LearnedRank<T>(CompletionState<T> state, LearnedPlan plan, LearnedProgress saved)
    where T : unmanaged, IFloatingPointIeee754<T>
{
    /// <summary>The greatest rank that an automatic one widens to.</summary>
    private const int GenerousRank = 128;

    // Below this strength a component is faint; and the most that one update scales it up.
    private const double Faint = 0.5, MostBoost = 1e3;

    // An automatic rank widens if its weakest component has this strength.
    private const double WideningStrength = 0.1;

    // The steps of the last solve before it first looks for dead components.
    private const int FirstRun = 24;

    // What a solve takes to confirm a point whose dead components were dropped.
    private const int SparePasses = 4;

    // A warm start learns its prior afresh once the data has this many times the old entries, if it may take
    // this many passes.
    private const double MuchGrowth = 1.25, RelearningPasses = 100;

    // Lost components are looked for if the data is this small, or the noise under this share of its spread.
    private const double FewEntries = 20_000, LowNoise = 0.67;

    // A component is still rising if an update multiplies its strength by this much, to at least this.
    private const double Rising = 1.35, RisingStrength = 0.2;

    private bool _isRelearned;

    // The noise when components were last added, and the strengths after the last update.
    private double _noiseBefore = double.PositiveInfinity;
    private double[] _strengths = [];

    /// <summary>The components that were not faint when some were last added.</summary>
    public int StrongBefore { get; private set; } = saved.StrongBefore ?? -1;

    /// <summary>The rank that was last started from.</summary>
    public int Width { get; private set; } = saved.Width ?? state.Rank;

    /// <summary>The rank that leaves two entries for each unknown.</summary>
    public int Supported => (int)(state.Cells.TeamEntries / (2 * (state.Space.TeamRows + state.Space.Layout.Columns)));

    private int Limit => Math.Min(state.MostRank, plan.GivenRank
        ?? (plan.AutoRank ? GenerousRank : Math.Max(FitPlan.DefaultRank, state.Start?.Rank ?? 0)));

    /// <summary>
    /// Scales faint components back up. The next steps then act on them as a power iteration on the residuals, so one
    /// that rises above the falling noise is found in time. Only as many are kept up as leave two entries for each
    /// unknown; more would fit the noise, and the estimate of it would fall without end.
    /// </summary>
    public void BoostFaint(Evidence evidence)
    {
        var byStrength = Enumerable.Range(0, state.Rank).OrderByDescending(evidence.Strength);
        int[] faint = [.. byStrength.Where(k => evidence.Strength(k) < Faint)];
        double[] scales = [.. Enumerable.Repeat(1.0, state.Rank)];
        foreach (int k in faint.Take(Supported - (state.Rank - faint.Length)))
            scales[k] = Math.Min(Math.Sqrt(Faint / evidence.Strength(k)), MostBoost);
        state.Rebase(BasisChange.Scale(scales));
    }

    /// <summary>Takes note of the strengths after an update, and says whether any is still rising fast.</summary>
    public bool IsRising(double[] strengths)
    {
        (double[] before, _strengths) = (_strengths, strengths);
        return before.Length == strengths.Length
            && strengths.Zip(before).Any(pair => pair.First > Math.Max(RisingStrength, Rising * pair.Second));
    }

    /// <summary>Drops the dead components, unless the rank was given. Returns those that are kept.</summary>
    public int[] Prune(Func<int, bool> isDead)
    {
        int[] all = [.. Enumerable.Range(0, state.Rank)];
        if (!plan.ChoosesRank || !all.Any(isDead))
            return all;
        int[] kept = [.. all.Where(k => !isDead(k)).DefaultIfEmpty(0)];
        state.Rebase(new(kept, kept.Length));
        return kept;
    }

    /// <summary>
    /// Doubles an automatic rank whose components all live. Starting narrow matters: on scarce data the variances of
    /// many idle components pass for noise, and take the weak real ones down with them.
    /// </summary>
    public bool TryWiden(double[] strengths)
    {
        bool isFull = state.Rank >= Width && StrongBefore < 0 && strengths.Min() > WideningStrength;
        if (!plan.AutoRank || (plan.IsWarmStart && !_isRelearned) || state.Rank >= Limit || !isFull)
            return false;
        Widen(Math.Min(Limit, 2 * state.Rank));
        return true;
    }

    /// <summary>
    /// Gives a warm start its full rank again if the data has grown much, since that may support components that the
    /// old model had to drop. Slow growth counts whenever the entries pass a power of two.
    /// </summary>
    public bool TryWidenWarmStart()
    {
        if (plan is not { IsWarmStart: true, ChoosesRank: true } || saved.Width is not null || state.Rank >= Limit)
            return false;
        long before = state.Start!.CountEntries(), now = state.Cells.TeamEntries;
        _isRelearned = (now >= MuchGrowth * before || long.Log2(now) > long.Log2(before))
            && state.Budget.PassesLeft >= RelearningPasses;
        if (_isRelearned)
            Widen(Math.Max(state.Rank, Math.Min(Limit, FitPlan.DefaultRank)));
        return _isRelearned;
    }

    /// <summary>
    /// Adds the components that the residual still shows above its noise, in place of faint ones if need be. A
    /// component is lost if the noise was overrated while it was young, and the noise that it then adds keeps it out.
    /// </summary>
    public bool TryAdd(double[] strengths, double residualSize)
    {
        int strong = strengths.Count(strength => strength >= Faint), room = Limit - strong;
        bool isSuspect =
            room <= 0 || state.Cells.TeamEntries < FewEntries || residualSize < LowNoise * state.Cells.ResidualSize;
        if (!isSuspect || strong <= StrongBefore || state.Prior.Noise >= _noiseBefore
            || state.Budget.Exhausted(10) is not null)
            return false;

        // Where all that were added have lived, as in a spectrum that never ends, twice as many are tried. Under a loss
        // that is not quadratic, they may only have been fitting outliers.
        bool allLived = StrongBefore >= 0 && strong == state.Rank && state.Cells.Loss.IsQuadratic;
        int fewest = allLived ? 2 * (strong - StrongBefore) : 1;
        (StrongBefore, _noiseBefore) = (strong, state.Prior.Noise!.Value);
        if (room <= 0)
        {
            WarnOfLimit();
            return false;
        }

        var (space, columns, precision) =
            NewComponents.Find(state, fewest, Math.Min(room, Math.Max(4, strong)), draw: strong);
        using FactorSpace<T> found = space;
        int rank = plan.ChoosesRank ? Math.Min(Limit, state.Rank + found.Rank) : state.Rank;
        int[] kept = [.. Enumerable.Range(0, state.Rank).OrderByDescending(k => strengths[k]).Take(rank - found.Rank)];
        state.Rebase(new(kept, rank));
        state.Prior.InitialiseFrom(kept.Length, precision);
        state.StepAlong(columns);
        return true;
    }

    /// <summary>Solves under the last prior, and drops the components that die on the way.</summary>
    public Outcome Finish(Func<Evidence> measure)
    {
        if (!plan.ChoosesRank)
            return state.Converge();
        Prune(measure().IsNegligible);
        for (int steps = FirstRun; ; steps *= 2)
        {
            Outcome outcome = state.Converge(steps);
            if (outcome.IsCutShort)
                return outcome;
            int before = state.Rank;
            if (state.Budget.Exhausted(SparePasses) is null)
                Prune(measure().IsNegligible);
            if (outcome.Status is not null && state.Rank == before)
                return outcome;
        }
    }

    private void Widen(int rank)
    {
        state.Prior.Forget();
        state.Resize(Width = rank);
        StartingPoint.Perturb(state);
    }

    private void WarnOfLimit()
    {
        if (state.Rank >= Math.Min(state.Space.TeamRows, state.Space.Layout.Columns)
            || !NewComponents.AreMissing(state))
            return;
        Setting rank = Setting.Fit(nameof(FitOptions.Rank));
        string remedy = plan.AutoRank
            ? $"Raise the limit in {rank}."
            : $"Try {Setting.Fit(nameof(FitOptions.AutoRank), true)}, or a higher {rank}.";
        state.Warnings.Add($"The data holds more than the {state.Rank} components that were allowed, and the rest was "
            + $"taken for noise. {remedy}");
    }
}
