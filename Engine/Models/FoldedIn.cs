using GpuSaddle.Models;
using GpuSaddle.Neighbours;

namespace GpuSaddle;

/// <summary>
/// A new user or item, fitted to its history against a model. It is immutable. When the model knows no id in the
/// history, it behaves as an unknown id does.
/// </summary>
public sealed class FoldedIn
{
    private readonly Model _model;
    private readonly FactorTable _partners;
    private readonly Query _query;
    private readonly double[] _factors;

    internal FoldedIn(
        Model model, FactorTable partners, string id, double[]? factors, double bias, WeightedList history)
    {
        (_model, _partners, _factors, Bias) = (model, partners, factors ?? new double[model.Rank], bias);
        _query = factors is null ? model.QueryOf(id, row: -1) : model.QueryOf(id, partners, factors, bias, history);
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

    /// <summary>The prediction for a new user and the given item, or for a new item and the given user.</summary>
    /// <param name="id">An id from the other side.</param>
    /// <param name="clip">Whether a rating is held within the range seen in training.</param>
    public Prediction Predict(string id, bool clip = true)
    {
        int partner = _partners.Find(id);
        bool known = _query.Factors is not null;
        double score = known && partner >= 0
            ? _query.Score(_partners, partner)
            : _model.Parts.MeanScore + Bias + (partner >= 0 ? _partners.Bias(partner) : 0);
        return new(_model.ValueOf(score, clip), _partners == _model.Columns
            ? Prediction.KnownOf(known, partner >= 0)
            : Prediction.KnownOf(partner >= 0, known));
    }

    /// <summary>The best items for a new user, or the best users for a new item. The history counts as seen.</summary>
    public Recommendations Recommend(int count = 10, RecommendOptions? options = null) =>
        _partners.Ranker.Rank(_query, count, _model.Parts.Loss, options);
}
