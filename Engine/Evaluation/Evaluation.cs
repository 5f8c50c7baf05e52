namespace GpuSaddle;

/// <summary>How a model does on held-out observations, beside what needs no model.</summary>
public sealed record Evaluation
{
    /// <summary>The number of test entries.</summary>
    public int Entries { get; init; }

    /// <summary>The number of test entries with an id, or two, that had neither entries nor features.</summary>
    public int Unknown { get; init; }

    /// <summary>The number of test entries whose row is unknown.</summary>
    public int UnknownRows { get; init; }

    /// <summary>The number of test entries whose column is unknown.</summary>
    public int UnknownColumns { get; init; }

    /// <summary>The model's errors over every test entry, those with unknown ids included.</summary>
    public ErrorMetrics Errors { get; init; } = new();

    /// <summary>The mean training value; null for a model file of release 1.0, which does not hold it.</summary>
    public double? TrainingMean { get; init; }

    /// <summary>
    /// The errors of always predicting <see cref="TrainingMean"/>. Where that is null, they are those of the model's
    /// prediction for two unknown ids.
    /// </summary>
    public ErrorMetrics BaselineErrors { get; init; } = new();

    /// <summary>
    /// For ratings, the errors of the mean plus a bias for each row and column, fitted without factors. Null under
    /// other losses, and for a model file of release 1.0.
    /// </summary>
    public ErrorMetrics? BiasesOnlyErrors { get; init; }

    /// <summary>The model's top lists; null when they were not asked for or no relevant pair has known ids.</summary>
    public RankingMetrics? Ranking { get; init; }

    /// <summary>The same for lists of the most popular items of all time.</summary>
    public RankingMetrics? BaselineRanking { get; init; }

    /// <summary>
    /// The same for the items that were most popular at the end of training; null unless that was on clicks with times.
    /// </summary>
    public RankingMetrics? RecentPopularityRanking { get; init; }

    /// <summary>
    /// The same for each user's own most frequent items; null unless lists of clicks may hold seen items.
    /// </summary>
    public RankingMetrics? BuyAgainRanking { get; init; }

    /// <summary>
    /// Reasons to distrust the figures, such as ids that the model does not know; or the model, when it loses to a
    /// baseline by more than chance.
    /// </summary>
    public IReadOnlyList<string> Warnings { get; init; } = [];

    /// <summary>
    /// How the model stands: for clicks, against the best of the baselines' lists; otherwise against each baseline's
    /// errors, the simplest first.
    /// </summary>
    public IReadOnlyList<BaselineComparison> Comparisons { get; init; } = [];
}

/// <summary>
/// Means over the test entries, by their weights. Under implicit feedback and the logistic loss a prediction is
/// compared with 1 for a like and 0 for a dislike.
/// </summary>
public sealed record ErrorMetrics
{
    /// <summary>The root of the mean squared error.</summary>
    public double Rmse { get; init; }

    /// <summary>The mean absolute error.</summary>
    public double Mae { get; init; }

    /// <summary>The mean cross-entropy in nats, under the logistic loss; otherwise null.</summary>
    public double? LogLoss { get; init; }

    /// <summary>The mean Poisson deviance, under the Poisson loss; otherwise null.</summary>
    public double? Deviance { get; init; }
}

/// <summary>
/// How well each user's top N finds that user's relevant test items. Only pairs whose ids are both known take part. All
/// but <see cref="Share"/> are means over the users. In sessions, each step that is predicted counts as a user.
/// </summary>
public sealed record RankingMetrics
{
    /// <summary>N, the length of the lists.</summary>
    public int Top { get; init; }

    /// <summary>The number of users with a relevant item.</summary>
    public int Users { get; init; }

    /// <summary>The number of relevant pairs.</summary>
    public int Pairs { get; init; }

    /// <summary>Hits / N.</summary>
    public double Precision { get; init; }

    /// <summary>Hits / the user's relevant items.</summary>
    public double Recall { get; init; }

    /// <summary>Σ 1 / log₂(1 + place) over the hits, divided by the most that it could be.</summary>
    public double Ndcg { get; init; }

    /// <summary>Σ of the precision at each hit, divided by the smaller of N and the user's relevant items.</summary>
    public double Map { get; init; }

    /// <summary>The mean reciprocal rank: 1 / the place of the first hit, or 0 without one.</summary>
    public double Mrr { get; init; }

    /// <summary>The share of all relevant pairs that appear in their user's list.</summary>
    public double Share { get; init; }

    /// <summary>Whether the users are only a sample of those with a relevant item.</summary>
    public bool IsSample { get; init; }
}
