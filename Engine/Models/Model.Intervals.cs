using GpuSaddle.Models;

namespace GpuSaddle;

public sealed partial class Model
{
    private Uncertainty? _uncertainty;

    internal Uncertainty Uncertainty => LazyInitializer.EnsureInitialized(ref _uncertainty, () => new(Parts));

    /// <summary>Predicts a rating, with an interval that is wider for ids with few entries.</summary>
    /// <param name="row">The user.</param>
    /// <param name="column">The item.</param>
    /// <param name="level">The share of ratings that such intervals should hold, such as 0.9.</param>
    /// <param name="clip">Whether the prediction and the interval are held within the range seen in training.</param>
    /// <exception cref="InputException">The model was not fitted with the squared loss and a learned ridge.</exception>
    public PredictionInterval PredictInterval(string row, string column, double level = 0.9, bool clip = true)
    {
        Uncertainty.Require(level);
        int i = Rows.Find(row), j = Columns.Find(column);
        return Interval(
            Score(i, j), Prediction.KnownOf(i >= 0, j >= 0), Uncertainty.Of(Parts.Rows, i),
            Uncertainty.Of(Parts.Columns, j), level, clip);
    }

    internal PredictionInterval Interval(
        double score, KnownIds known, Posterior left, Posterior right, double level, bool clip)
    {
        var (low, high) = Uncertainty.Around(score, left, right, level);
        return new(ValueOf(score, clip), ValueOf(low, clip), ValueOf(high, clip), known);
    }
}
