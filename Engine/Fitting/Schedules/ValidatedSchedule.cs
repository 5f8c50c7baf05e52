using System.Numerics;
using GpuSaddle.Kernels;
using GpuSaddle.Objectives;
using GpuSaddle.Solver;

namespace GpuSaddle.Fitting;

/// <summary>
/// Chooses λ on a validation slice, and then fits all the cells. It halves λ from where every component would vanish,
/// each solve starting from the last, until the slice is twice predicted worse.
/// </summary>
internal sealed class ValidatedSchedule<T>(CompletionState<T> state, ValidatedProgress saved) : ISchedule
    where T : unmanaged, IFloatingPointIeee754<T>
{
    private const int StepsPerLambda = 12, Patience = 2, MostHalvings = 24, ThresholdSteps = 12;

    // A lower λ must gain this share of the loss to count as better.
    private const double LeastGain = 1e-4;

    private ValidatedProgress _progress = saved;

    private bool IsDone => _progress.Failures >= Patience;

    public StoredProgress Store() => _progress.Store();

    public Outcome Run()
    {
        if (!IsDone)
            Search();
        return new FixedSchedule<T>(state, _progress.Best?.Lambda ?? _progress.NextLambda).Run();
    }

    private void Search()
    {
        EncodedCells all = state.Cells;
        var validation = new Validation(state.Context, state.Plan, all);
        state.Observe(validation.Hide(all));
        state.FixPrior(0, state.Plan.Scaling);
        if (_progress.Best is null)
            _progress = _progress with { NextLambda = Threshold() / 2 };
        if (validation.IsEmpty)
            state.Warnings.Add("There are too few entries to choose lambda by validation, so it was set cautiously.");
        else
            TryLambdas(validation);
        state.Observe(all);
    }

    /// <summary>Leaves the point of the best λ.</summary>
    private void TryLambdas(Validation validation)
    {
        Factors<T> best = state.Space.Rent();
        state.Space.Scale(best, state.Point, 1);
        state.Budget.Reserved = StepsPerLambda;
        for (int halvings = 0; !IsDone && halvings < MostHalvings && TrySolve(); halvings++)
        {
            double lambda = _progress.NextLambda, loss = validation.Loss(state.ToModel(validation.Training.Pattern));
            bool isBest = _progress.Best is not var (_, least) || loss < least - (LeastGain * Math.Abs(least));
            _progress = new(lambda / 2, isBest ? (lambda, loss) : _progress.Best, isBest ? 0 : _progress.Failures + 1);
            if (isBest)
                state.Space.Scale(best, state.Point, 1);
        }

        if (IsDone || state.Budget.Exhausted() is null)
            _progress = _progress with { Failures = Patience };
        else
            state.Warnings.Add("The fit was stopped before it had finished choosing lambda.");
        state.Budget.Reserved = 0;
        if (_progress.Best is not null)
            state.Space.Scale(state.Point, best, 1);
        state.Space.Return(best);
    }

    private bool TrySolve()
    {
        if (state.Budget.Exhausted() is not null)
            return false;
        state.FixPrior(_progress.NextLambda);
        StartingPoint.Perturb(state);
        return !state.Descend(StepsPerLambda, state.Plan.Tolerance).IsCutShort;
    }

    /// <summary>
    /// The spectral norm of the scaled residual at W = 0: under any larger λ, zero factors are best. It is rounded to a
    /// power of √2, so that the path does not depend on how the rows are ordered or shared out.
    /// </summary>
    private double Threshold()
    {
        Factors<T> zero = state.Space.RentZero();
        using var residual = new ResidualOperator<T>(state.Objective, zero, lambda: 1, state.Budget);
        using Lanczos<Factors<T>> lanczos = residual.Lanczos(state.Plan.SeedOf(RandomStream.Estimate));
        double norm = residual.Norm(lanczos, ThresholdSteps);
        state.Space.Return(zero);
        return state.Units.Curvature(double.IsNormal(norm) ? Math.Pow(2, Math.Round(2 * Math.Log2(norm)) / 2) : 1);
    }
}
