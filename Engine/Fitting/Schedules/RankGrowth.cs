using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Finds the rank that a fixed ridge calls for. Between solves it drops the components that G is no worse without, and
/// adds those along which G curves down. When there are none to add, it tightens the tolerance, until the gap closes.
/// </summary>
internal sealed class RankGrowth<T>(CompletionState<T> state) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const double LoosestTolerance = 3e-3, TightestTolerance = 1e-10;
    private const int MostRounds = 100, FewestSteps = 100, MostSteps = 1000;

    // What a change of rank and the start of the next solve take.
    private const int SparePasses = 5;

    private FitPlan Plan => state.Plan;

    private Budget Budget => state.Budget;

    private int Rank => state.Rank;

    public Outcome Run()
    {
        if (Rank > FitPlan.DefaultRank && Plan is { IsWarmStart: false, IsResumed: false })
            state.Resize(FitPlan.DefaultRank);
        double tolerance = Math.Max(Plan.Tolerance, LoosestTolerance);
        for (int round = 0; round < MostRounds; round++)
        {
            Outcome outcome = state.Descend(int.MaxValue, tolerance);
            if (outcome.IsCutShort)
                return outcome;
            if (Budget.Exhausted(2 * SparePasses) is { } limit)
                return outcome with { Status = limit, Kind = CertificateKind.None };
            bool settled = tolerance <= Plan.Tolerance && (tolerance <= TightestTolerance || GapIsClosed());
            Prune();
            if (settled)
                break;
            if (Grow(margin: Math.Max(3 * tolerance, Plan.GapTolerance / 4)))
                continue;
            if (outcome.Status == FitStatus.Stalled || (tolerance <= Plan.Tolerance && Rank == state.MostRank))
                break;
            tolerance = tolerance > Plan.Tolerance ? Math.Max(Plan.Tolerance, tolerance / 20) : tolerance / 5;
        }

        return state.Converge();
    }

    /// <summary>With room to spare, as the certificate will measure it again from another random start.</summary>
    private bool GapIsClosed() => !(state.MeasureGap()?.Relative > Plan.GapTolerance / 2);

    private void Prune()
    {
        // Balancing under the prior's scales makes the ridge least.
        state.Rebalance(state.Prior.Scales);
        state.Iterate.Evaluate();
        Factors<T> removal = state.Space.RentZero();
        int kept = Rank;
        for (; kept > 1 && Budget.Exhausted(SparePasses) is null; kept--)
        {
            double[] weakest = new double[Rank * Rank];
            weakest[(kept - 1) * (Rank + 1)] = -1;
            state.Space.Transform(removal, state.Point, weakest);
            if (!state.Iterate.TryStep(removal, step: 1, requiredDecrease: 0))
                break;
        }

        state.Space.Return(removal);
        state.Resize(kept);
    }

    /// <summary>Adds the directions whose σ exceeds 1 by the margin. False if there are none, or no room.</summary>
    private bool Grow(double margin)
    {
        int before = Rank, room = Math.Min(state.MostRank - before, Math.Max(8, before));
        if (room <= 0 || Budget.Exhausted(SparePasses) is not null || FindDirections(margin, room) is not { } found)
            return false;
        using FactorSpace<T> space = found.Space;
        state.Resize(before + space.Rank);
        state.StepAlong(found.Columns);
        return true;
    }

    /// <summary>Ritz vectors of the residual outside the present components, each as long as √(σ − 1).</summary>
    private (FactorSpace<T> Space, Factors<T> Columns)? FindDirections(double margin, int room)
    {
        using var residual = new ResidualOperator<T>(state.Objective, state.Point, state.Prior.Least, Budget);
        residual.Deflate();
        var draw = Budget.Draw(Plan.SeedOf(RandomStream.Proof), Plan.FailureProbability);
        using var lanczos = residual.Lanczos(draw.Seed);
        int count = 0, fewest = (int)Math.Min(FewestSteps, residual.Space.Dimension / 2);
        while ((count == 0 ? lanczos.Floor(draw.FailureProbability) < -1 - margin : lanczos.Matrix.Order < fewest)
            && lanczos.Advance(MostSteps, Budget))
        {
            count = Math.Min(room, lanczos.Matrix.CountBelow(-1 - margin));
        }

        return count == 0 ? null : residual.Directions(lanczos, count, threshold: 1);
    }
}
