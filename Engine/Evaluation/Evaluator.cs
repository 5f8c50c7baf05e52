using GpuSaddle.Data;
using GpuSaddle.Neighbours;
using GpuSaddle.Objectives;

namespace GpuSaddle.Models;

/// <summary>Scores one model on one set of held-out observations, which are matched to it by id.</summary>
internal sealed class Evaluator(Scorer model, Observations test)
{
    private readonly LossFunction _loss = model.Parts.Loss;
    private readonly int[] _rows = [.. test.RowIds.Select(model.Rows.Find)];
    private readonly int[] _columns = [.. test.ColumnIds.Select(model.Columns.Find)];

    /// <summary>Where more users have a relevant item, this many are ranked, drawn by their ids.</summary>
    public int MostRankedUsers { get; init; } = int.MaxValue;

    /// <summary>The threads and the device for the ranking.</summary>
    public RecommendOptions Lists { get; init; } = new() { Device = ComputeDevice.Cpu };

    /// <summary>
    /// Each test row's <see cref="Query.Leaders"/>, which a model without neighbours fills in and its blends use.
    /// </summary>
    public Dictionary<int, int[]>? Leaders { get; init; }

    /// <summary>What the ranking so far had to say of its device.</summary>
    public List<string> DeviceWarnings { get; } = [];

    public Evaluation Evaluate(int top, double? relevantFrom, bool clip, CancellationToken token)
    {
        if (top < 0)
            throw new InputException($"The length of the top lists cannot be negative, but is {top}.");
        if (relevantFrom is double.NaN)
            throw new InputException("The least relevant value must be a number.");
        var (unknown, trainedOn) = Survey();
        Baseline? baseline = model.Parts.Baseline;
        double constant = baseline is null ? model.Parts.MeanScore : _loss.ScoreOf(baseline.Mean);
        Scored<ErrorMetrics> errors = Errors(Scores(), clip), constants = Errors(_ => constant, clip);
        Scored<ErrorMetrics>? biases = baseline is { HasBiases: true }
            ? Errors(cell => baseline.WithBiases(_rows[cell.Row], _columns[cell.Column]), clip)
            : null;
        Scored<RankingMetrics>? ranking = top == 0 ? null : Ranking(top, relevantFrom, byPopularity: false, token);
        Scored<RankingMetrics>? popular =
            ranking is null ? null : Ranking(top, relevantFrom, byPopularity: true, token);

        // Clicks are judged by their lists, and all else by its errors.
        string constantName = Comparison.Constant(baseline?.Mean);
        Comparison?[] compared = _loss.Kind == Loss.Implicit
            ? [ranking?.Against(Comparison.Popularity, popular)]
            : [errors.Against(constantName, constants), errors.Against(Comparison.Biases, biases)];
        Comparison[] comparisons = [.. compared.OfType<Comparison>()];
        string?[] warnings =
        [
            model.Parts.StatusWarning,
            unknown.Warning,
            trainedOn == 0 ? null : $"{trainedOn} of the {test.Count} test pairs were also in training. They flatter "
                + "the errors, and cannot appear in a top list.",
            ranking is null || model.Parts.Seen is not null ? null
                : "The model does not hold its seen items, so they crowd the top lists.",
            Array.Find(comparisons, comparison => comparison.Verdict == Verdict.Worse)?.Warning(_loss.Kind),
            .. DeviceWarnings,
        ];
        return new()
        {
            Entries = test.Count,
            Unknown = (int)unknown.Either,
            UnknownRows = (int)unknown.Rows,
            UnknownColumns = (int)unknown.Columns,
            Errors = errors.Metrics,
            TrainingMean = baseline?.Mean,
            BaselineErrors = constants.Metrics,
            BiasesOnlyErrors = biases?.Metrics,
            Ranking = ranking?.Metrics,
            BaselineRanking = popular?.Metrics,
            Comparisons = comparisons,
            Warnings = [.. warnings.OfType<string>()],
        };
    }

    /// <summary>The training loss summed over the test entries, which adds up over processes.</summary>
    public double ValidationLoss() => Entry.All(test).Sum(cell =>
        _loss.At(model.Score(_rows[cell.Row], _columns[cell.Column]), Target(cell), cell.Weight).Value);

    /// <summary>The NDCG of each user who has a relevant item, in the order of the test rows.</summary>
    public double[] Ndcgs(int top)
    {
        var sums = new RankingSums(top);
        return [.. Rank(RankedUsers(relevantFrom: null), top, byPopularity: false, CancellationToken.None)
            .Select(list => sums.Add(list.Items, [.. Relevant(list.Row, relevantFrom: null)]))];
    }

    /// <summary>The model's scores, entry by entry. A row's history is gone through once, not for each entry.</summary>
    private Func<Entry, double> Scores()
    {
        if (model.Parts.Blend is null)
            return cell => model.Score(_rows[cell.Row], _columns[cell.Column]);
        var additions = new SparseSum(model.Columns.Count);
        (int Row, Query Query) last = (-1, default);
        return cell =>
        {
            var (row, column) = (_rows[cell.Row], _columns[cell.Column]);
            if (row < 0 || column < 0)
                return model.Score(row, column);
            if (row != last.Row)
            {
                last = (row, model.QueryOf(test.Rows[cell.Row], row));
                additions.Clear();
                last.Query.AddSignalsTo(additions);
            }
            return last.Query.FactorScore(model.Columns, column) + additions[column];
        };
    }

    private double Target(Entry cell) => _loss.Encode(cell.Value, 1).Target;

    /// <summary>Checks the values, and counts the unknown ids and the pairs that were in training.</summary>
    private (UnknownIdCounts Unknown, int TrainedOn) Survey()
    {
        var unknown = new UnknownIdCounts(model.Rows, model.Columns);
        int trainedOn = 0;
        foreach (Entry cell in Entry.All(test))
        {
            var (row, column) = (test.Rows[cell.Row], test.Columns[cell.Column]);
            var (i, j) = (_rows[cell.Row], _columns[cell.Column]);
            if (_loss.Refuse(cell.Value) is { } reason)
            {
                throw new InputException(FormattableString.Invariant(
                    $"The test value for {Wording.Quote(row)} and {Wording.Quote(column)} is {cell.Value}: {reason}."));
            }
            unknown.Add(row, column, Prediction.KnownOf(i >= 0, j >= 0));
            if (i >= 0 && model.SeenBy(i).Span.BinarySearch(j) >= 0)
                trainedOn++;
        }
        return (unknown, trainedOn);
    }

    private Scored<ErrorMetrics> Errors(Func<Entry, double> scoreOf, bool clip)
    {
        var sums = new ErrorSums(_loss, test.Rows.Count);
        foreach (Entry cell in Entry.All(test))
        {
            double score = scoreOf(cell);
            sums.Add(cell, score, model.ValueOf(score, clip), Target(cell));
        }
        return sums.Means();
    }

    private Scored<RankingMetrics>? Ranking(int top, double? relevantFrom, bool byPopularity, CancellationToken token)
    {
        int[] users = RankedUsers(relevantFrom);
        bool isSample = users.Length > MostRankedUsers;
        if (isSample)
            users = [.. users.OrderBy(row => StableHash.Of(test.Rows[row])).Take(MostRankedUsers)];
        var sums = new RankingSums(top);
        double[] shortfalls = [.. Rank(users, top, byPopularity, token)
            .Select(list => 1 - sums.Add(list.Items, [.. Relevant(list.Row, relevantFrom)]))];
        return sums.Means() is { } means
            ? new(means with { IsSample = isSample }, $"NDCG@{top}", means.Ndcg, shortfalls)
            : null;
    }

    private int[] RankedUsers(double? relevantFrom) =>
    [
        .. Enumerable.Range(0, _rows.Length)
            .Where(row => _rows[row] >= 0 && test.Pattern.RowStarts[row] < test.Pattern.RowStarts[row + 1])
            .Where(row => Relevant(row, relevantFrom).Any()),
    ];

    private IEnumerable<(int Row, IEnumerable<int> Items)> Rank(
        int[] users, int top, bool byPopularity, CancellationToken token)
    {
        IEnumerable<Query> queries = users.Select(row => byPopularity
            ? new Query(test.Rows[row], null, 0, model.SeenBy(_rows[row]))
            : model.QueryOf(test.Rows[row], _rows[row]) with { Leaders = Leaders?.GetValueOrDefault(row) });
        foreach (var (row, list) in users.Zip(model.Rank(queries, top, Lists, token)))
        {
            DeviceWarnings.AddRange(list.Warnings);
            int[] items = [.. list.Ranked.Select(entry => entry.Index)];
            if (model.Parts.Blend is null)
                Leaders?.TryAdd(row, items);
            yield return (row, items);
        }
    }

    private IEnumerable<int> Relevant(int row, double? relevantFrom) => Entry.InRow(test, row)
        .Where(cell => cell.Weight > 0 && (relevantFrom is { } least ? cell.Value >= least : IsLiked(cell.Value)))
        .Select(cell => _columns[cell.Column]).Where(column => column >= 0);

    private bool IsLiked(double value) => _loss.MeasuresError || value > (_loss.Kind == Loss.Logistic ? 0.5 : 0);
}
