using GpuSaddle.Models;
using GpuSaddle.Neighbours;

namespace GpuSaddle;

/// <summary>
/// A new user or item, fitted to its history and its features against a model. It is immutable. With no features, and
/// no id in its history that the model knows, it behaves as an unknown id does.
/// </summary>
public sealed class FoldedIn
{
    private readonly Model _model;
    private readonly FactorTable _partners;
    private readonly Query _query;
    private readonly double[] _factors;
    private readonly Posterior? _posterior;

    internal FoldedIn(Model model, FactorTable partners, string id, Posterior? posterior, History history)
    {
        (_model, _partners, _posterior) = (model, partners, posterior);
        (_factors, Bias) = (posterior?.Means[..^1] ?? new double[model.Rank], posterior?.Means[^1] ?? 0);
        var clicks = new WeightedList(
            history.Partners, Array.ConvertAll(history.Entries, entry => Clicks.Weight(entry.Value, entry.Weight)));
        _query = posterior is null ? model.QueryOf(id, row: -1) : model.QueryOf(id, partners, _factors, Bias, clicks);
        _query = _query with
        {
            Explainer = () => Explainer.Of(model, partners, history, [.. _factors, Bias], _query.Addition),
        };
    }

    /// <summary>The id that it was given.</summary>
    public string Id => _query.Id;

    internal FactorTable Partners => _partners;

    /// <summary>Its factors, one for each component of the model.</summary>
    public ReadOnlySpan<double> Factors => _factors;

    /// <summary>Its bias; zero in a model without biases.</summary>
    public double Bias { get; }

    /// <summary>How many distinct ids in the history the model knows.</summary>
    public int KnownCount => _query.Seen.Length;

    /// <summary>How many entries of the history were left out because the model does not know their ids.</summary>
    public int UnknownCount { get; internal init; }

    /// <summary>What in its table of features the model could not use.</summary>
    public IReadOnlyList<string> Warnings { get; internal init; } = [];

    /// <summary>What it has on average, in a model that keeps <see cref="Marginals"/>.</summary>
    internal double? Marginal { get; init; }

    private FactorTable Own => _partners == _model.Columns ? _model.Rows : _model.Columns;

    /// <summary>The prediction for a new user and the given item, or for a new item and the given user.</summary>
    /// <param name="id">An id from the other side.</param>
    /// <param name="clip">Whether a rating is held within the range seen in training.</param>
    public Prediction Predict(string id, bool clip = true)
    {
        var (score, known) = Score(_partners.Find(id));
        return new(_model.ValueOf(score, clip), known);
    }

    /// <summary>The same with an interval, as <see cref="Model.PredictInterval"/> gives one.</summary>
    /// <param name="id">An id from the other side.</param>
    /// <param name="level">The share of ratings that such intervals should hold, such as 0.9.</param>
    /// <param name="clip">Whether the prediction and the interval are held within the range seen in training.</param>
    /// <exception cref="InputException">The model was not fitted with the squared loss and a learned ridge.</exception>
    public PredictionInterval PredictInterval(string id, double level = 0.9, bool clip = true)
    {
        Uncertainty uncertainty = _model.Uncertainty;
        uncertainty.Require(level);
        int partner = _partners.Find(id);
        var (score, known) = Score(partner);
        Posterior own = _posterior ?? uncertainty.Of(Own.Side, -1);
        return _model.Interval(score, known, own, uncertainty.Of(_partners.Side, partner), level, clip);
    }

    /// <summary>The best items for a new user, or the best users for a new item. The history counts as seen.</summary>
    public Recommendations Recommend(int count = 10, RecommendOptions? options = null) =>
        _partners.Ranker.Rank(_query, count, _model.Parts.Loss.Predict, options);

    private (double Score, KnownIds Known) Score(int partner)
    {
        bool known = _posterior is not null;
        double score = (known, partner) switch
        {
            (false, _) => _model.ScoreAlone(_partners, partner),
            (_, < 0) => _model.ScoreAlone(Marginal, Bias),
            _ => _query.Score(_partners, partner),
        };
        return (score, _partners == _model.Columns
            ? Prediction.KnownOf(known, partner >= 0)
            : Prediction.KnownOf(partner >= 0, known));
    }
}
