using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>Adds up the error metrics, one test entry at a time.</summary>
internal sealed class ErrorSums(LossFunction loss, int rows)
{
    private readonly double[] _squared = new double[rows], _absolute = new double[rows], _losses = new double[rows];
    private double _weight;

    public void Add(Entry cell, double score, double prediction, double target)
    {
        double error = prediction - target;
        _weight += cell.Weight;
        _squared[cell.Row] += cell.Weight * error * error;
        _absolute[cell.Row] += cell.Weight * Math.Abs(error);
        _losses[cell.Row] += loss.At(score, target, cell.Weight).Value;

        // The deviance is measured from the loss of a perfect prediction.
        if (loss.Kind == Loss.Poisson && target > 0)
            _losses[cell.Row] -= loss.At(Math.Log(target), target, cell.Weight).Value;
    }

    public Scored<ErrorMetrics> Means()
    {
        if (_weight == 0)
            throw new InputException("The test set has no entry with a weight above zero.");
        double meanLoss = _losses.Sum() / _weight;
        var errors = new ErrorMetrics { Rmse = Math.Sqrt(_squared.Sum() / _weight), Mae = _absolute.Sum() / _weight };
        return loss.Kind switch
        {
            Loss.Logistic => new(errors with { LogLoss = meanLoss }, "log loss", meanLoss, _losses),
            Loss.Poisson => new(errors with { Deviance = 2 * meanLoss }, "deviance", 2 * meanLoss, _losses),
            Loss.Huber => new(errors, "MAE", errors.Mae, _absolute),
            _ => new(errors, "RMSE", errors.Rmse, _squared),
        };
    }
}
