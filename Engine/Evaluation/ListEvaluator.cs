using GpuSaddle.Order;
using GpuSaddle.Serving;

namespace GpuSaddle.Evaluating;

/// <summary>The figures of a model's lists, and of each baseline that applies.</summary>
internal sealed record ListScores(
    Scored<RankingMetrics> Model, Scored<RankingMetrics> Popularity, Scored<RankingMetrics>? RecentPopularity,
    Scored<RankingMetrics>? BuyAgain)
{
    public Scored<RankingMetrics> BestBaseline =>
        new[] { Popularity, RecentPopularity, BuyAgain }.MaxBy(baseline => baseline?.Value)!;
}

/// <summary>Judges a model's top lists. They are made as they are judged, so memory does not grow with them.</summary>
internal sealed class ListEvaluator(TestSet test, EvaluateOptions options)
{
    // This many queries are made at once, on all threads.
    private const int WaveCases = 1024;

    private readonly ListCases _cases = new(test, options);

    /// <summary>Where more users have a relevant item, this many are ranked, drawn by their ids.</summary>
    public int MostUsers { get; init; } = int.MaxValue;

    /// <summary>
    /// Each row's <see cref="Query.Leaders"/>, which a model without neighbours fills in and its blends use.
    /// </summary>
    public Dictionary<int, int[]>? Leaders { get; init; }

    /// <summary>What the ranking so far had to say of its device.</summary>
    public List<string> DeviceWarnings { get; } = [];

    /// <summary>Null if no row asks for a list.</summary>
    public ListScores? Evaluate(CancellationToken token)
    {
        int[] rows = _cases.Rows();
        bool isSample = rows.Length > MostUsers;
        if (isSample)
            rows = [.. rows.OrderBy(test.Data.Rows.HashOf).Take(MostUsers)];
        var (top, parts, baselines) = (options.Top, test.Model.Parts, new ListBaselines(test.Model));
        bool canBuyAgain =
            options.IncludeSeen && parts.Loss.Kind == Loss.Implicit && (test.AreSessions || parts.Seen is not null);
        RankingSums own = new(top, rows.Length), popular = new(top, rows.Length);
        RankingSums? recent = baselines.HasRecent ? new(top, rows.Length) : null;
        RankingSums? again = canBuyAgain ? new(top, rows.Length) : null;
        foreach (var (user, asked, list) in Lists(rows, token))
        {
            ReadOnlyMemory<int> skipped = options.IncludeSeen ? default : asked.Query.Seen;
            own.Add(user, list, asked.Relevant);
            popular.Add(user, baselines.Popular(top, skipped), asked.Relevant);
            recent?.Add(user, baselines.Recent(top, skipped), asked.Relevant);
            again?.Add(user, baselines.BuyAgain(top, asked), asked.Relevant);
        }
        return own.Means("the model", isSample) is not { } model ? null : new(
            model, popular.Means("the most popular items", isSample)!,
            recent?.Means("the recently popular items", isSample), again?.Means("buying again", isSample));
    }

    /// <summary>The NDCG of each user who has a relevant item, in the order of the test rows.</summary>
    public double[] Ndcgs()
    {
        int[] rows = _cases.Rows();
        var sums = new RankingSums(options.Top, rows.Length);
        return [.. Lists(rows, CancellationToken.None).Select(one => sums.Add(one.User, one.List, one.Asked.Relevant))];
    }

    /// <summary>Each list, with the place of its row among those given.</summary>
    private IEnumerable<(int User, ListCase Asked, int[] List)> Lists(int[] rows, CancellationToken token)
    {
        var waiting = new Queue<(int User, ListCase Asked)>();
        var makers = rows.SelectMany((row, user) => _cases.Of(row).Select(make => (user, make)));
        using var cases = makers.Chunk(WaveCases).SelectMany(Make).GetEnumerator();

        // A range tells its length, by which the ranker decides whether a GPU is worth starting.
        IEnumerable<Query> queries = Enumerable.Range(0, test.AreSessions ? makers.Count() : rows.Length).Select(_ =>
        {
            cases.MoveNext();
            waiting.Enqueue(cases.Current);
            return cases.Current.Asked.Query with { Leaders = Leaders?.GetValueOrDefault(cases.Current.Asked.Row) };
        });
        var lists = new RecommendOptions
        {
            IncludeSeen = options.IncludeSeen,
            Threads = options.Threads,
            Device = options.Device,
        };
        foreach (Recommendations list in test.Model.Rank(queries, options.Top, lists, token))
        {
            var (user, asked) = waiting.Dequeue();
            DeviceWarnings.AddRange(list.Warnings);
            int[] items = Array.ConvertAll(list.Ranked, entry => entry.Index);
            if (test.Model.Parts.Blend is null)
                Leaders?.TryAdd(asked.Row, items);
            yield return (user, asked, items);
        }
    }

    private (int User, ListCase Asked)[] Make((int User, Func<ListCase> Make)[] wave)
    {
        var cases = new (int, ListCase)[wave.Length];
        Parallel.For(0, wave.Length, test.Parallelism, at => cases[at] = (wave[at].User, wave[at].Make()));
        return cases;
    }
}
