using GpuSaddle.Kernels;
using GpuSaddle.Models;
using GpuSaddle.Neighbours;

namespace GpuSaddle.Serving;

/// <summary>
/// Scores cells and makes queries from a model's parts, which it does not copy. Serving, evaluation and the trials of
/// a fit all score through it. Many threads may use it at once.
/// </summary>
internal sealed partial class Scorer
{
    private readonly Ranker _users, _items;
    private readonly WeightedLists? _histories;
    private readonly Lazy<double[]> _itemTotals;

    public Scorer(ModelParts parts)
        : this(parts, new(new(parts.Rows, parts.Rank)), new(new(parts.Columns, parts.Rank)))
    {
    }

    private Scorer(ModelParts parts, Ranker users, Ranker items)
    {
        (Parts, _users, _items, Uncertainty) = (parts, users, items, new(parts));
        if (parts.Seen is { RowStarts: var starts, Rows: var rows } seen)
        {
            starts = starts.Length == rows + 1 ? starts : starts[..(rows + 1)];
            _histories = new(starts, seen.ColumnIndices, parts.Blend?.SeenWeights);
        }
        _itemTotals = new(() => _histories!.Transpose(Columns.Count).Totals());
    }

    public ModelParts Parts { get; }

    public FactorTable Rows => _users.Candidates;

    public FactorTable Columns => _items.Candidates;

    public Uncertainty Uncertainty { get; }

    /// <summary>The same factors, which need not be indexed again, with these neighbours.</summary>
    public Scorer With(Blend blend) => new(Parts with { Blend = blend }, _users, _items);

    /// <summary>Builds the index of the items.</summary>
    public void Prepare()
    {
        (Ordered(includeSeen: false)?.Ranker ?? _items).Prepare(hasSignals: !Parts.HasOnlyFactors);
        Ordered(includeSeen: true)?.Ranker.Prepare(hasSignals: true);
    }

    /// <summary>The list of a query whose candidates are on this side.</summary>
    public Recommendations Rank(Query query, Side candidates, int count, RecommendOptions? options) =>
        candidates == Side.Columns && Ordered(options is { IncludeSeen: true }) is { } lists
            ? lists.Ranker.Rank(lists.Weigh(query), count, Parts.Loss.Predict, options)
            : (candidates == Side.Rows ? _users : _items).Rank(query, count, Parts.Loss.Predict, options);

    /// <summary>The users' lists of items, in order, worked out as they are enumerated.</summary>
    public IEnumerable<Recommendations> Rank(
        IEnumerable<Query> users, int count, RecommendOptions? options, CancellationToken token) =>
        Ordered(options is { IncludeSeen: true }) is { } lists
            ? lists.Ranker.Rank(users.Select(lists.Weigh), count, Parts.Loss.Predict, options, token)
            : _items.Rank(users, count, Parts.Loss.Predict, options, token);

    /// <summary>Fits the new ids of a side.</summary>
    public FoldIn FoldIn(Side side) => side == Side.Rows ? new(Parts, Rows, Columns) : new(Parts, Columns, Rows);

    /// <summary>The query for a row by its index, where −1 is an unknown id.</summary>
    public Query QueryOf(string id, int row) => row < 0
        ? new(id, null, 0, default)
        : QueryOf(id, Side.Rows, Rows.Vector(row), Rows.Bias(row), _histories?[row] ?? default, () => HistoryOf(row))
            with
        { Events = Parts.Order?.Log[row] ?? default };

    /// <summary>The query for a new id of a side.</summary>
    public Query QueryOf(Newcomer newcomer, Side side)
    {
        if (newcomer is not (var id, { Means: var point }, var history))
            return QueryOf(newcomer.Id, row: -1);
        float[] weights = Array.ConvertAll(history.Entries, entry => Clicks.Weight(entry.Value, entry.Weight));
        return QueryOf(id, side, point[..^1], point[^1], new(history.Partners, weights), () => history)
            with
        { Events = newcomer.Events };
    }

    /// <summary>A row's training columns in ascending order; none when the model does not hold them.</summary>
    public ReadOnlyMemory<int> SeenBy(int row) => _histories?[row].Indices ?? default;

    /// <summary>A row's training entries.</summary>
    /// <param name="row">The row.</param>
    /// <param name="purpose">What they are for, to follow "it cannot" in a message.</param>
    /// <exception cref="InputException">The model does not hold them.</exception>
    public History HistoryOf(int row, string purpose = "explain its users' lists")
    {
        string consequence = $"it cannot {purpose}. Fit it again, or give the user's whole history";
        SparsePattern seen = Parts.RequireSeen(consequence);
        SeenValues values = Parts.SeenValues ?? throw new InputException(
            $"The model does not hold its training values, as none of release 1.0 does, so {consequence}.");
        return new(SeenBy(row).ToArray(),
            [.. Enumerable.Range(seen.RowStarts[row], SeenBy(row).Length).Select(entry => values[entry])]);
    }

    /// <summary>The score of a cell by its indices, where −1 is an unknown id.</summary>
    public double Score(int row, int column)
    {
        if (row < 0 || column < 0)
            return row < 0 ? ScoreAlone(Columns, column) : ScoreAlone(Rows, row);
        return Parts.HasOnlyFactors
            ? Parts.Offset + Rows.Bias(row) + Columns.Bias(column) + Rows.Dot(row, Columns, column)
            : Score(QueryOf(Rows.Ids[row], row), column);
    }

    /// <summary>The score of a user's query for a column.</summary>
    public double Score(Query user, int column)
    {
        var (query, items) = ForPredictions(user);
        return query.Score(items, column);
    }

    /// <summary>
    /// The score of an id with an unknown partner. Its marginal mean, if it has one, takes the partner to be like its
    /// other partners, and its bias takes it to be like anyone. Either may be so, so they count alike.
    /// </summary>
    public double ScoreAlone(double? marginal, double bias) =>
        marginal is { } mean ? (Parts.Loss.ScoreOf(mean) + Parts.MeanScore + bias) / 2 : Parts.MeanScore + bias;

    /// <summary>The same for one of a side's ids, where −1 is unknown too.</summary>
    public double ScoreAlone(FactorTable side, int index) => index < 0
        ? ScoreAlone(side.Side.Marginals?.Mean, 0)
        : ScoreAlone(side.Counts[index] > 0 ? side.Side.Marginals?.Means[index] : null, side.Bias(index));

    /// <summary>The prediction that users see for a score.</summary>
    public double ValueOf(double score, bool clip) => clip && Parts.Range is var (min, max)
        ? Math.Clamp(Parts.Loss.Predict(score), min, max)
        : Parts.Loss.Predict(score);

    /// <summary>The same with an interval, between two ids with these posteriors.</summary>
    public PredictionInterval Interval(
        double score, KnownIds known, Posterior left, Posterior right, double level, bool clip)
    {
        var (low, high) = Uncertainty.Around(score, left, right, level);
        return new(ValueOf(score, clip), ValueOf(low, clip), ValueOf(high, clip), known);
    }

    private Query QueryOf(
        string id, Side side, double[] factors, double bias, WeightedList clicks, Func<History> history)
    {
        if (side == Side.Rows && Parts.Order is not null)
            return OrderedQueryOf(id, factors, clicks.Indices, history);
        ISignal[] signals = SignalsOf(id, side, clicks);
        return new(id, Array.ConvertAll(factors, x => Parts.FactorShare * x), Parts.Offset + bias, clicks.Indices)
        {
            Signals = signals,
            Explainer = () => FoldIn(side).Explainer(history(), [.. factors, bias], signals),
        };
    }

    /// <summary>Every signal of a model without order is listed here.</summary>
    private ISignal[] SignalsOf(string id, Side side, WeightedList clicks) => Parts.Blend switch
    {
        null => [],
        var blend when side == Side.Rows => [new NeighbourSignal(blend.Table, clicks, blend.Weight)],
        var blend =>
        [
            new NewItemSignal(
                blend.Walk, blend.Table, _histories!, _itemTotals.Value, clicks, Columns.IndexOf(id), blend.Weight),
        ],
    };
}
