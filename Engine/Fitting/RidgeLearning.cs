using System.Numerics;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>The default schedule: short solves, with the ridge learned anew between them and held fixed in the last.</summary>
internal sealed class RidgeLearning<T>(CompletionFit<T> fit) where T : unmanaged, IFloatingPointIeee754<T>
{
    private readonly Workspace<T> _work = fit.Work;

    public Outcome Run()
    {
        double tolerance = _work.Context.Plan.Tolerance;
        fit.Fixed.Apply(Knob.Get("L0", 1) * _work.Units.Scale);
        Outcome outcome = _work.Descend((int)Knob.Get("S0", 10), tolerance / 10);
        var learned = new LearnedRidge<T>(_work, fit.Cells);
        int stages = (int)Knob.Get("STAGES", 7);
        for (int stage = 0; stage < stages && !outcome.IsCutShort; stage++)
        {
            if (stage == 0)
                _work.Rebalance();
            if (Knob.Get("CENTRE", 1) > 0)
                learned.Recentre();
            learned.Update();
            fit.Ridge = learned;
            outcome = stage == stages - 1 ? _work.Converge() : _work.Descend((int)Knob.Get("S", 4), tolerance / 10);
        }

        return outcome;
    }
}
