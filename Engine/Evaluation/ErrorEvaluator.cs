using GpuSaddle.Features;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;
using GpuSaddle.Serving;

namespace GpuSaddle.Evaluating;

/// <summary>The errors of a model and of its baselines, in one pass over the test entries.</summary>
internal sealed class ErrorEvaluator(TestSet test)
{
    private readonly Scorer _model = test.Model;
    private readonly LossFunction _loss = test.Model.Parts.Loss;

    /// <summary>The training loss summed over the test entries, which adds up over processes.</summary>
    public double TotalLoss() => Entry.All(test.Data).Sum(cell =>
        _loss.At(_model.Score(test.Rows[cell.Row], test.Columns[cell.Column]), Target(cell), cell.Weight).Value);

    public (Scored<ErrorMetrics> Model, Scored<ErrorMetrics> Constant, Scored<ErrorMetrics>? Biases) Evaluate(bool clip)
    {
        Baseline? baseline = _model.Parts.Baseline;
        double constant = baseline is null ? _model.Parts.MeanScore : _loss.ScoreOf(baseline.Mean);
        int rows = test.Rows.Length;
        ErrorSums own = new(_loss, rows), constants = new(_loss, rows);
        ErrorSums? biases = baseline is { HasBiases: true } ? new(_loss, rows) : null;
        Parallel.For(0, own.Blocks, test.Parallelism, () => new RowScores(_model), (block, _, scores) =>
        {
            for (int row = block * ErrorSums.BlockRows; row < Math.Min(rows, (block + 1) * ErrorSums.BlockRows); row++)
            {
                foreach (Entry cell in Entry.InRow(test.Data, row))
                {
                    var (i, j, target) = (test.Rows[row], test.Columns[cell.Column], Target(cell));
                    Add(own, scores.Of(i, j));
                    Add(constants, constant);
                    if (biases is not null)
                        Add(biases, baseline!.WithBiases(i, j));

                    void Add(ErrorSums sums, double score) =>
                        sums.Add(cell, score, _model.ValueOf(score, clip), target);
                }
            }
            return scores;
        }, _ => { });
        string constantName = baseline is null ? "always predicting the model's offset" : "always predicting the mean";
        return (own.Means("the model"), constants.Means(constantName), biases?.Means("biases alone"));
    }

    private double Target(Entry cell) => _loss.Encode(cell.Value, 1).Target;

    /// <summary>One thread's scores. A row's history is gone through once, not for each of its entries.</summary>
    private sealed class RowScores(Scorer model)
    {
        private readonly SparseSum? _signals = model.Parts.HasOnlyFactors ? null : new(model.Columns.Count);
        private int _row = -1;
        private (Query Query, FactorTable Items) _user;

        public double Of(int row, int column)
        {
            if (_signals is null || row < 0 || column < 0)
                return model.Score(row, column);
            if (row != _row)
            {
                (_row, _user) = (row, model.ForPredictions(model.QueryOf("", row)));
                _signals.Clear();
                _user.Query.AddSignalsTo(_signals);
            }
            return _user.Query.FactorScore(_user.Items, column) + _signals[column];
        }
    }
}
