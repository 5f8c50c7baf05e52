using System.Numerics;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>The default schedule: short solves, with the ridge learned between them and fixed in the last.</summary>
internal sealed class RidgeLearning<T>(CompletionFit<T> fit) where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int FirstSteps = 10, StepsPerUpdate = 3;
    private const int FewestUpdates = 4, MostUpdates = 60;

    // The ridge is settled once an update moves the noise estimate by less than this share.
    private const double SteadyNoise = 0.015;

    private readonly Workspace<T> _work = fit.Work;
    private readonly LearnedRidge<T> _learned = new(fit.Work, fit.Cells);

    private FitOptions Options => _work.Context.Options;

    public Outcome Run()
    {
        int stepsTaken = Begin();
        for (; !fit.Stage.IsLast; stepsTaken = 0)
        {
            int steps = fit.Stage.Updates == 0 ? FirstSteps : StepsPerUpdate;
            // From zero only the oracle can start the factors moving, and only a last stage asks it.
            Outcome outcome = fit.Stage.Updates == 0 && Options.Initialization == Initialization.Zero
                ? _work.Converge()
                : _work.Descend(steps - stepsTaken, tolerance: 0);
            if (_work.Context.Budget.Exhausted(passes: 3) is { } status)
                return outcome with { Status = status };
            Learn();
        }

        // Without noise, the gradient can only be brought down to its own round-off.
        double floor = 100 * Math.Sqrt(_work.Space.Epsilon * fit.Cells.Cells.MeanWeight);
        _work.ResidualSize = Math.Max(Math.Sqrt(_learned.Noise), floor);
        return _work.Converge();
    }

    /// <summary>Sets the first ridge, and returns the steps that a resumed stage has already taken.</summary>
    private int Begin()
    {
        if (fit.Start?.Parts is { NoiseVariance: not null } model && model.Rank == _work.Space.Rank
            && model.Rows.Prior.Variances is not null && model.Columns.Prior.Variances is not null
            && _work.Context.Budget.Exhausted(passes: 2) is null)
        {
            _learned.Restore(model);
            fit.Ridge = _learned;
            if (fit.Stage.Updates == 0)
                fit.Stage = new(FewestUpdates - 1, IsLast: false, Loss: 0);
        }
        else
        {
            // Λ_i = std(y) √n_i is about where a component of pure noise stops paying for itself.
            fit.Stage = default;
            fit.Fixed.Apply(_work.Units.Scale * fit.Cells.Cells.MeanWeight);
        }

        return fit.Origin.StepsInStage;
    }

    private void Learn()
    {
        var (updates, _, lastLoss) = fit.Stage;
        double loss = _work.Iterate.At.Loss, lastNoise = _learned.Noise;
        if (updates == 0)
            _work.Rebalance();

        Pace pace = updates == 0 || loss < 0.95 * lastLoss ? Pace.Patient : lastLoss == 0 ? Pace.Hold : Pace.Hasten;
        _learned.Update(pace, prune: Options.Rank is null || Options.AutoRank);
        bool steady = pace != Pace.Patient && Math.Abs(Math.Log(_learned.Noise / lastNoise)) < SteadyNoise;
        updates++;
        fit.Ridge = _learned;
        fit.Stage = new(updates, (steady && updates >= FewestUpdates) || updates >= MostUpdates, loss);
    }
}
