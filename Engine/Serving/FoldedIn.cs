using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Serving;

namespace GpuSaddle;

/// <summary>
/// A new user or item, fitted to its history and its features against a model. It is immutable. With no features, and
/// no id in its history that the model knows, it behaves as an unknown id does.
/// </summary>
public sealed class FoldedIn
{
    private readonly Scorer _scorer;
    private readonly Side _side;
    private readonly Newcomer _found;
    private readonly Query _query;

    internal FoldedIn(Scorer scorer, Side side, Newcomer found) =>
        (_scorer, _side, _found, _query) = (scorer, side, found, scorer.QueryOf(found, side));

    /// <summary>The id that it was given.</summary>
    public string Id => _query.Id;

    internal FactorTable Partners => _side == Side.Rows ? _scorer.Columns : _scorer.Rows;

    /// <summary>Its factors, one for each component of the model.</summary>
    public ReadOnlySpan<double> Factors => (_found.Posterior?.Means ?? new double[Partners.Rank + 1]).AsSpan(..^1);

    /// <summary>Its bias; zero in a model without biases.</summary>
    public double Bias => _found.Posterior?.Means[^1] ?? 0;

    /// <summary>How many distinct ids in the history the model knows.</summary>
    public int KnownCount => _query.Seen.Length;

    /// <summary>How many entries of the history were left out because the model does not know their ids.</summary>
    public int UnknownCount => _found.UnknownCount;

    /// <summary>What in its table of features the model could not use.</summary>
    public IReadOnlyList<string> Warnings => _found.Warnings;

    /// <summary>The prediction for a new user and the given item, or for a new item and the given user.</summary>
    /// <param name="id">An id from the other side.</param>
    /// <param name="clip">Whether a rating is held within the range seen in training.</param>
    public Prediction Predict(string id, bool clip = true)
    {
        var (score, known) = Score(Partners.Find(id));
        return new(_scorer.ValueOf(score, clip), known);
    }

    /// <summary>The same with an interval, as <see cref="Model.PredictInterval"/> gives one.</summary>
    /// <param name="id">An id from the other side.</param>
    /// <param name="level">The share of ratings that such intervals should hold, such as 0.9.</param>
    /// <param name="clip">Whether the prediction and the interval are held within the range seen in training.</param>
    /// <exception cref="InputException">The model was not fitted with the squared loss and a learned ridge.</exception>
    public PredictionInterval PredictInterval(string id, double level = 0.9, bool clip = true)
    {
        Uncertainty uncertainty = _scorer.Uncertainty;
        uncertainty.Require(level);
        int partner = Partners.Find(id);
        var (score, known) = Score(partner);
        Posterior own = _found.Posterior ?? uncertainty.Of(_scorer.Parts.Of(_side), -1);
        return _scorer.Interval(score, known, own, uncertainty.Of(Partners.Side, partner), level, clip);
    }

    /// <summary>The best items for a new user, or the best users for a new item. The history counts as seen.</summary>
    public Recommendations Recommend(int count = 10, RecommendOptions? options = null) =>
        _scorer.Rank(_query, _side == Side.Rows ? Side.Columns : Side.Rows, count, options);

    private (double Score, KnownIds Known) Score(int partner)
    {
        bool known = _found.Posterior is not null;
        double score = (known, partner) switch
        {
            (false, _) => _scorer.ScoreAlone(Partners, partner),
            (_, < 0) => _scorer.ScoreAlone(_found.Marginal, Bias),
            _ => _side == Side.Rows ? _scorer.Score(_query, partner) : _query.Score(Partners, partner),
        };
        return (score, _side == Side.Rows
            ? Prediction.KnownOf(known, partner >= 0)
            : Prediction.KnownOf(partner >= 0, known));
    }
}
