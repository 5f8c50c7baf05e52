namespace GpuSaddle.Fitting;

/// <summary>A schedule's progress as a checkpoint holds it: finite numbers, under keys that never change.</summary>
internal sealed class StoredProgress : Dictionary<string, double>
{
    /// <summary>Leaves out what is null.</summary>
    public static StoredProgress Of(params IEnumerable<(string Key, double? Value)> numbers)
    {
        StoredProgress stored = [];
        foreach (var (key, value) in numbers.Where(number => number.Value is not null))
            stored[key] = value!.Value;
        return stored;
    }

    public double? Find(string key) => TryGetValue(key, out double value) ? value : null;
}

/// <summary>How far the learning of a prior has come. What is null has its value from the start of a fit.</summary>
/// <param name="Updates">The updates of the prior so far.</param>
/// <param name="IsSettled">Whether only the last solve remains.</param>
/// <param name="Steps">The steps since the last update.</param>
/// <param name="LastErrors">The errors at the last update.</param>
/// <param name="FewestUpdates">The updates before which the prior cannot count as settled.</param>
/// <param name="StrongBefore">The components that were not faint when some were last added.</param>
/// <param name="Width">The rank that was last started from.</param>
internal sealed record LearnedProgress(
    int Updates, bool IsSettled, int Steps, double? LastErrors, int? FewestUpdates = null, int? StrongBefore = null,
    int? Width = null)
{
    public static LearnedProgress From(StoredProgress stored) => new(
        (int)stored.GetValueOrDefault("updates"), stored.Find("settled") > 0, (int)stored.GetValueOrDefault("steps"),
        stored.Find("lastErrors"), (int?)stored.Find("fewestUpdates"), (int?)stored.Find("strongBefore"),
        (int?)stored.Find("width"));

    public StoredProgress Store() => StoredProgress.Of(
        ("strongBefore", StrongBefore), ("width", Width), ("updates", Updates), ("fewestUpdates", FewestUpdates),
        ("settled", IsSettled ? 1 : 0), ("steps", Steps), ("lastErrors", LastErrors));
}

/// <summary>How far the search for one λ has come.</summary>
/// <param name="NextLambda">The λ to try next.</param>
/// <param name="Best">The best λ so far, with its loss; null before the first.</param>
/// <param name="Failures">How many λs in a row were no better.</param>
internal sealed record ValidatedProgress(double NextLambda, (double Lambda, double Loss)? Best, int Failures)
{
    public static ValidatedProgress From(StoredProgress stored) => new(
        stored.GetValueOrDefault("nextLambda"),
        stored.Find("bestLambda") is { } best ? (best, stored.GetValueOrDefault("bestLoss")) : null,
        (int)stored.GetValueOrDefault("strikes"));

    public StoredProgress Store() => Best is not var (lambda, loss) ? [] : StoredProgress.Of(
        ("nextLambda", NextLambda), ("bestLambda", lambda), ("bestLoss", loss), ("strikes", Failures));
}

/// <summary>How far the search for the settings of clicks has come. It replays itself from these.</summary>
/// <param name="StartRank">The rank that it began at.</param>
/// <param name="Comparisons">The z-score of each comparison so far, under the keys of the two settings.</param>
internal sealed record ClickProgress(int StartRank, Dictionary<string, double> Comparisons)
{
    private const string RankKey = "startRank";

    public static ClickProgress From(StoredProgress stored, int rank) =>
        new((int)(stored.Find(RankKey) ?? rank), stored.Where(pair => pair.Key != RankKey).ToDictionary());

    public StoredProgress Store() => StoredProgress.Of(
        [(RankKey, StartRank), .. Comparisons.Select(pair => (pair.Key, (double?)pair.Value))]);
}
