using GpuSaddle.Models;
using GpuSaddle.Serving;

namespace GpuSaddle.Evaluating;

/// <summary>Scores a model on held-out observations, beside the baselines, and gives the verdict.</summary>
internal static class Evaluator
{
    // A brief evaluation spends about this many multiplications on ranking, within these numbers of users.
    private const double BriefWork = 5e10, FewestBriefUsers = 1000, MostBriefUsers = 50_000;

    public static Evaluation Evaluate(Scorer model, Observations data, EvaluateOptions options, CancellationToken token)
    {
        Check(model.Parts, data, options);
        var test = new TestSet(model, data, options.Threads) { AreSessions = options.Sessions };
        var (unknown, trainedOn) = test.Survey();
        var (errors, constants, biases) = new ErrorEvaluator(test).Evaluate(options.Clip);
        var lister = new ListEvaluator(test, options)
        {
            MostUsers = options.MaxUsers ?? (options.Brief ? BriefUsers(model.Parts) : int.MaxValue),
        };
        ListScores? lists = options.Top == 0 ? null : lister.Evaluate(token);

        // Clicks are judged by their lists, and all else by its errors.
        BaselineComparison?[] compared = model.Parts.Loss.Kind == Loss.Implicit
            ? [lists?.Model.Against(lists.BestBaseline)]
            : [errors.Against(constants), errors.Against(biases)];
        BaselineComparison[] comparisons = [.. compared.OfType<BaselineComparison>()];
        string?[] warnings =
        [
            model.Parts.StatusWarning,
            unknown.Warning,
            trainedOn == 0 || options.IncludeSeen ? null : $"{trainedOn} of the {data.Count} test pairs were also in "
                + "training. They flatter the errors, and cannot appear in a top list.",
            lists is null || model.Parts.Seen is not null || options.IncludeSeen || options.Sessions ? null
                : "The model does not hold its seen items, so they crowd the top lists.",
            Array.Find(comparisons, comparison => comparison.Verdict == Verdict.Worse)?.Warning(model.Parts),
            .. lister.DeviceWarnings,
        ];
        return new()
        {
            Entries = data.Count,
            Unknown = (int)unknown.Either,
            UnknownRows = (int)unknown.Rows,
            UnknownColumns = (int)unknown.Columns,
            Errors = errors.Metrics,
            TrainingMean = model.Parts.Baseline?.Mean,
            BaselineErrors = constants.Metrics,
            BiasesOnlyErrors = biases?.Metrics,
            Ranking = lists?.Model.Metrics,
            BaselineRanking = lists?.Popularity.Metrics,
            RecentPopularityRanking = lists?.RecentPopularity?.Metrics,
            BuyAgainRanking = lists?.BuyAgain?.Metrics,
            Comparisons = comparisons,
            Warnings = [.. warnings.OfType<string>()],
        };
    }

    private static int BriefUsers(ModelParts model) =>
        (int)Math.Clamp(BriefWork / model.Columns.Ids.Count / (model.Rank + 1), FewestBriefUsers, MostBriefUsers);

    private static void Check(ModelParts model, Observations test, EvaluateOptions options)
    {
        string? fault = options switch
        {
            { Top: < 0 } => $"The length of the top lists cannot be negative, but is {options.Top}.",
            { RelevantFrom: double.NaN } => "The least relevant value must be a number.",
            { Threads: < 1 } => $"The number of threads must be at least 1, not {options.Threads}.",
            { Sessions: true, Top: 0 } => "Sessions are judged by their lists, which cannot then be skipped.",
            { Sessions: true } when model.Loss.Kind != Loss.Implicit =>
                "Sessions are scored only by a model of clicks, which has the implicit loss.",
            _ => null,
        };
        if (fault is not null)
            throw new InputException(fault);
        if (options.Sessions)
            test.RequireOrder();
    }
}
