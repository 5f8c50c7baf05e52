using GpuSaddle.Data;
using GpuSaddle.Priors;
using GpuSaddle.Tests.Models;
using MathNet.Numerics.LinearAlgebra;

namespace GpuSaddle.Tests.Serving;

/// <summary>
/// Each item's share of a user's scores by the factors, from the textbook's weighted least squares over all the items.
/// </summary>
internal sealed class DenseShares
{
    private readonly Matrix<double> _shares;
    private readonly Vector<double> _rest;

    /// <param name="model">The model.</param>
    /// <param name="history">The user's entries.</param>
    /// <param name="scoreOf">The user's score for an item, about which the loss is expanded.</param>
    public DenseShares(Model model, IReadOnlyCollection<Observation> history, Func<int, double> scoreOf)
    {
        FactorTable items = model.Columns;
        SidePrior prior = model.Parts.Rows.Prior, theirs = model.Parts.Columns.Prior;
        int rank = model.Rank, width = rank + (items.HasBiases ? 1 : 0);
        var a = Matrix<double>.Build.Dense(items.Count, width, (j, k) => k < rank ? items.Vector(j)[k] : 1);
        var offsets = Vector<double>.Build.Dense(items.Count, j => model.Offset + items.Biases[j]);
        var precision = Matrix<double>.Build.DenseDiagonal(
            width, width, k => k < rank ? prior.Precision[k] * prior.Scaling.Of(history.Count) : prior.BiasPrecision);

        var weights = Vector<double>.Build.Dense(items.Count, model.Loss == Loss.Implicit ? 1 : 0);
        Matrix<double> pulls = Matrix<double>.Build.Dense(items.Count, width), hessian = precision.Clone();
        foreach (Observation entry in history)
        {
            int j = items.IndexOf(entry.Column);
            (weights[j], double pull) = Expand(model, entry, scoreOf(j), offsets[j]);
            var pattern = Vector<double>.Build.Dense(
                width, k => theirs.Features.Pattern?.Coefficients[(j * (rank + 1)) + k] ?? 0);
            pulls.SetRow(j, (pull * a.Row(j)) + (precision * pattern / Math.Sqrt(history.Count)));
            for (int k = 0; k < rank; k++)
                hessian[k, k] += weights[j] * (prior.Damping?[k] ?? theirs.Variances?[(j * rank) + k] ?? 0);
        }
        hessian += a.Transpose() * Matrix<double>.Build.DenseOfDiagonalVector(weights) * a;

        Matrix<double> response = a * hessian.Inverse();
        _shares = response * pulls.Transpose();
        _rest = offsets + (response * precision * CreateVector.Dense(prior.Features.Mean(rank + 1, null)[..width]));
    }

    public double Of(int source, int item) => _shares[item, source];

    /// <summary>The part of an item's score that no entry has a share in.</summary>
    public double Rest(int item) => _rest[item];

    /// <summary>An entry's weight in the least squares, and that weight times its response less the offset.</summary>
    private static (double Weight, double Pull) Expand(Model model, Observation entry, double score, double offset)
    {
        double y = entry.Value, w = entry.Weight, parameter = model.Parts.Loss.Parameter;
        double p = 1 / (1 + Math.Exp(-score)), rate = Math.Exp(score), c = w * (1 + (parameter * Math.Log(1 + y)));
        return model.Loss switch
        {
            Loss.Implicit => (c, y > 0 ? c : 0),
            Loss.Logistic => (w * p * (1 - p), w * ((p * (1 - p) * (score - offset)) + y - p)),
            Loss.Poisson => (w * rate, w * ((rate * (score - offset)) + y - rate)),
            Loss.Huber when Math.Abs(y - score) > parameter => (0, w * parameter * Math.Sign(y - score)),
            _ => (w, w * (y - offset)),
        };
    }
}
