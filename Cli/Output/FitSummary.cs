using GpuSaddle.Data;
using GpuSaddle.Input;

namespace GpuSaddle.Cli.Output;

/// <summary>What <c>fit</c> prints: how good the model is and what to try, and only then how it was reached.</summary>
internal static class FitSummary
{
    private const int SampleUsers = 2, SampleItems = 3;

    public static string Of(FitOutcome outcome, IEnumerable<string> saved) => Fact.Table(
        [new("Result", [.. outcome.Verdicts]), new("Try next", [.. NextSteps.For(outcome)])],
        outcome.Test?.Facts(outcome.Options.Loss) ?? [],
        [
            new("Sample lists", [.. outcome.Samples?.Lists(SampleItems).Take(SampleUsers).Select(Line) ?? []]),
            .. outcome.Features.GroupBy(feature => feature.Noun == "user" ? "User features" : "Item features")
                .Select(side => new Fact(side.Key, [.. side.Select(feature => feature.ToString())])),
        ],
        [
            .. FitWords.Model(outcome.Fit.Report, outcome.Options),
            new("Settings", outcome.Fit.Report.Settings is { } settings ? [settings.Flags()] : []),
        ],
        [.. FitWords.Solver(outcome.Fit.Report), .. FitWords.Costs(outcome), new("Saved", string.Join(", ", saved))]);

    private static string Line(SampleList list) =>
        $"For {Words.Quote(list.User)}: {string.Join("; ", list.Recommended)}";
}
