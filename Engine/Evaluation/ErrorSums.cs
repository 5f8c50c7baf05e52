using GpuSaddle.Models;
using GpuSaddle.Objectives;

namespace GpuSaddle.Evaluating;

/// <summary>
/// Adds up the error metrics, one test entry at a time. Different threads may add to different blocks of rows, and the
/// result does not depend on how many there are.
/// </summary>
internal sealed class ErrorSums(LossFunction loss, int rows)
{
    public const int BlockRows = 1024;

    private readonly Totals[] _blocks = new Totals[(rows + BlockRows - 1) / BlockRows];
    private readonly double[] _rowLosses = new double[rows];

    public int Blocks => _blocks.Length;

    public void Add(Entry cell, double score, double prediction, double target)
    {
        double error = prediction - target, squared = cell.Weight * error * error;
        double absolute = cell.Weight * Math.Abs(error);
        Totals totals = _blocks[cell.Row / BlockRows] ??= new();
        totals.Weight += cell.Weight;
        totals.Squared += squared;
        totals.Absolute += absolute;
        _rowLosses[cell.Row] += loss.Kind switch
        {
            // The deviance is measured from the loss of a perfect prediction.
            Loss.Poisson when target > 0 => LossAt(score) - LossAt(Math.Log(target)),
            Loss.Poisson or Loss.Logistic => LossAt(score),
            Loss.Huber => absolute,
            _ => squared,
        };

        double LossAt(double at) => loss.At(at, target, cell.Weight).Value;
    }

    /// <param name="predictor">Whose errors they are.</param>
    public Scored<ErrorMetrics> Means(string predictor)
    {
        Totals[] blocks = [.. _blocks.OfType<Totals>()];
        double weight = blocks.Sum(block => block.Weight), meanLoss = _rowLosses.Sum() / weight;
        if (weight == 0)
            throw new InputException("The test set has no entry with a weight above zero.");
        var errors = new ErrorMetrics
        {
            Rmse = Math.Sqrt(blocks.Sum(block => block.Squared) / weight),
            Mae = blocks.Sum(block => block.Absolute) / weight,
        };
        var (metrics, name, value) = loss.Kind switch
        {
            Loss.Logistic => (errors with { LogLoss = meanLoss }, "log loss", meanLoss),
            Loss.Poisson => (errors with { Deviance = 2 * meanLoss }, "deviance", 2 * meanLoss),
            Loss.Huber => (errors, "MAE", errors.Mae),
            _ => (errors, "RMSE", errors.Rmse),
        };
        return new(predictor, metrics, name, value, _rowLosses);
    }

    private sealed class Totals
    {
        public double Weight { get; set; }

        public double Squared { get; set; }

        public double Absolute { get; set; }
    }
}
