using System.Numerics;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>Solves at one λ: once, or at as many ranks as it takes where the rank is automatic.</summary>
internal sealed class FixedSchedule<T>(CompletionState<T> state, double lambda) : ISchedule
    where T : unmanaged, IFloatingPointIeee754<T>
{
    public Outcome Run()
    {
        state.FixPrior(lambda, state.Plan.Scaling);
        return state.Plan.AutoRank && lambda > 0 ? new RankGrowth<T>(state).Run() : state.Converge();
    }
}
