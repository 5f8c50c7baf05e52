using GpuSaddle.Order;
using GpuSaddle.Serving;

namespace GpuSaddle.Fitting;

/// <summary>
/// Chooses the weights of an ordered score by what users did next. The candidates of each question are its own top
/// list, first under the usual weights for a few questions, and then for all under the weights that those gave.
/// </summary>
/// <param name="earlier">A model that has seen none of the answers.</param>
/// <param name="questions">The questions, in a random order.</param>
/// <param name="context">The fit.</param>
internal sealed class WeightChoice(Scorer earlier, Question[] questions, FitContext context)
{
    private const int PilotQuestions = 500, FewestExamples = 20;

    // A right answer is worth what it would add at the top of a list of this length, by NDCG.
    private const int Top = 10;

    private readonly (Query User, HashSet<int> Next)[] _asked = [.. questions.AsParallel().AsOrdered()
        .WithDegreeOfParallelism(Math.Min(context.Threads, Environment.ProcessorCount))
        .Select(question => (QueryOf(earlier, question), question.Next.ToArray().ToHashSet()))];

    /// <summary>Whether any answer is an item that its user had before.</summary>
    public bool HasRepeats => _asked.Any(asked => asked.Next.Any(item => HasSeen(asked.User, item)));

    /// <summary>Null if too few answers are among the candidates, or if the fit must stop.</summary>
    public OrderWeights? Run(bool withSeen)
    {
        OrderWeights weights = OrderWeights.Usual(withSeen);
        weights = Improve(weights, withSeen, Math.Min(PilotQuestions, _asked.Length)) ?? weights;
        return Improve(weights, withSeen, _asked.Length);
    }

    private static bool HasSeen(Query user, int item) => user.Seen.Span.BinarySearch(item) >= 0;

    /// <summary>A user of the earlier model keeps the factors that it has, as a user of the final model will.</summary>
    private static Query QueryOf(Scorer earlier, Question question)
    {
        Sequence history = question.History.Latest(Sequence.MostEvents);
        if (!earlier.Rows.IsTrained(question.User))
            return earlier.QueryOf(history);
        Query known = earlier.QueryOf("", question.User);
        int[] since = [.. history.Items.ToArray().Where(item => !HasSeen(known, item)).Distinct()];
        return known with
        {
            Events = history,
            Seen = since is [] ? known.Seen : known.Seen.ToArray().Concat(since).Order().ToArray(),
        };
    }

    private OrderWeights? Improve(OrderWeights weights, bool withSeen, int count)
    {
        if (context.Budget.OwnInterruption is not null)
            return null;
        var lists = new OrderedLists(earlier.OrderSignals, weights);
        var options = new RecommendOptions { IncludeSeen = withSeen };
        var found = new Example?[count];
        Parallel.For(
            0, count, new() { MaxDegreeOfParallelism = context.Threads }, () => new byte[earlier.Columns.Count],
            (at, _, places) =>
            {
                var list = lists.Ranker.Rank(lists.Weigh(_asked[at].User), Example.Candidates, x => x, options);
                found[at] = ExampleOf(at, Array.ConvertAll(list.Ranked, entry => entry.Index), withSeen, places);
                return places;
            },
            _ => { });
        Example[] examples = [.. found.OfType<Example>()];
        return examples.Length < FewestExamples ? null
            : WeightFit.Run(examples, OrderWeights.Usual(withSeen), (ulong)context.Options.Seed << 32);
    }

    private Example? ExampleOf(int question, int[] candidates, bool withSeen, byte[] places)
    {
        var (user, next) = _asked[question];
        if (!Array.Exists(candidates, next.Contains))
            return null;
        int answers = withSeen ? next.Count : next.Count(item => !HasSeen(user, item));
        double ideal = Enumerable.Range(0, Math.Min(Top, answers)).Sum(place => 1 / Math.Log2(place + 2));
        float[] gains = new float[Example.Candidates];
        foreach (var (place, item) in candidates.Index())
            gains[place] = next.Contains(item) ? (float)(1 / ideal) : 0;
        return new(earlier.OrderSignals.Measure(user, candidates, places), gains, candidates.Length);
    }
}
