using System.Text.RegularExpressions;
using GpuSaddle.Cli.Output;
using GpuSaddle.Data;
using GpuSaddle.Input;
using static GpuSaddle.Cli.Reports.Html;

namespace GpuSaddle.Cli.Reports;

/// <summary>One self-contained page on a fit, in the summary's order. It has no script, and fetches nothing.</summary>
internal static partial class HtmlReport
{
    private const int ListLength = 5, BusiestItems = 5, Neighbours = 3;

    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #123; max-width: 860px; margin: 2em auto; padding: 0 1em;
               overflow-wrap: anywhere }
        h1 { font-size: 1.6em } h2 { font-size: 1.2em; margin: 1.8em 0 .4em }
        h3 { font-size: 1em; margin: 1.4em 0 .2em }
        p, ul { margin: .4em 0 } ul, ol { padding-left: 1.4em } ol { margin: 0 } svg { width: 100%; height: auto }
        table { border-collapse: collapse; width: 100%; table-layout: fixed; margin: .6em 0 }
        th, td { text-align: left; vertical-align: top; padding: .3em 1em .3em 0; border-top: 1px solid #e3e7eb }
        thead th { border: 0; vertical-align: bottom } th:first-child { width: 24% }
        .scores { width: auto } .scores th:first-child { width: 26em } .scores td:first-of-type { font-weight: bold }
        .scores tr > * + * { width: 9em; text-align: right; overflow-wrap: normal }
        .note, thead th, ::marker { color: #52606d; font-weight: normal } th .note { font-size: .87em }
        .better, .level, .worse, .warning { border-left: 4px solid; padding: .5em 1em }
        .better { background: #e7f6f0; border-color: #009e73 } .level { background: #f0f2f5; border-color: #a0a8b0 }
        .worse { background: #fdebe2; border-color: #d55e00 } .warning { background: #fff4e0; border-color: #e69f00 }
        code { display: block; background: #f0f2f5; padding: .5em 1em } .flag { white-space: nowrap }
        """;

    public static string Page(string dataName, FitOutcome outcome)
    {
        string title = $"GpuSaddle fit of {Path.GetFileName(Path.TrimEndingDirectorySeparator(dataName))}";
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            {Tag("title", title)}
            <style>{Style}</style>
            </head>
            <body>
            {Tag("h1", title)}
            {Result(outcome)}
            {Section("What to try next", Tag("ul", Prose("li", NextSteps.For(outcome))))}
            {(outcome.Test is { } test ? Scores(test, outcome.Options.Loss) : Empty)}
            {(outcome.Samples is { } samples ? Lists([.. samples.Lists(ListLength)], outcome.Names) : Empty)}
            {SimilarItems([.. outcome.Samples?.SimilarItems(BusiestItems, Neighbours) ?? []])}
            {Features([.. outcome.Features])}
            {Settings(outcome)}
            {Solver(outcome.Fit.Report)}
            {Section("Time and memory", Table(FitWords.Costs(outcome)))}
            </body>
            </html>

            """;
    }

    private static Html Result(FitOutcome outcome)
    {
        Verdict[] verdicts = [.. outcome.Test?.Comparisons.Select(comparison => comparison.Verdict) ?? []];
        string box = verdicts switch
        {
            _ when verdicts.Contains(Verdict.Worse) => "div.worse",
            [_, ..] when !verdicts.Contains(Verdict.Level) && !FitWords.Unfinished(outcome.Fit.Report).Any() =>
                "div.better",
            _ => "div.level",
        };
        return Join(Tag(box, Each("p", outcome.Verdicts)), Prose("p.warning", outcome.Warnings));
    }

    private static Html Scores(Evaluation test, Loss loss) => Section(
        "Test scores",
        Note(string.Join(". ", test.Extent()) + "."),
        Join(test.Tables(loss).Select(table => Tag(
            "table.scores",
            Head([table.Title, "this model", .. table.Rivals.Select(rival => rival.Name)]),
            Join(table.Model.Select((metric, row) => Tag(
                "tr",
                Tag("th", metric.Label, Tag("div.note", metric.Meaning)),
                Each("td", table.Rivals.Select(rival => rival.Metrics[row]).Prepend(metric).Select(table.Text)))))))));

    private static Html Lists(SampleList[] lists, NameTable? names) => lists is [] ? Empty : Section(
        "Sample lists",
        Note("For a typical user, a light one and a busy one. Do they make sense to you?"
            + (names is null ? " With --names FILE the items go by their titles." : "")),
        Tag("table", Head("User", "Own items that score highest", "Recommended"), Join(lists.Select(list => Tag(
            "tr",
            Tag("th", list.User, Tag("div.note", FitWords.Count(list.Entries, "entry", "entries"))),
            Tag("td", list.Own is [] ? Tag("div.note", "not kept in the model") : Tag("ol", Each("li", list.Own))),
            Tag("td", Tag("ol", Each("li", list.Recommended))))))));

    private static Html SimilarItems(Fact[] items) => items is [] ? Empty : Section(
        "Similar items",
        Note("The items with the most entries, and those that the model finds most like them, from −1 to 1."),
        Table(items));

    private static Html Features(FeatureOutput[] features) => features is [] ? Empty : Section(
        "Features",
        Tag("table", Head("Column", "What it did"), Join(features.Select(feature => Tag(
            "tr",
            Tag("th", feature.Column.Name, Tag("div.note", $"{feature.Noun}s: {feature.Kind}")),
            Tag("td", feature.Verdict))))));

    private static Html Settings(FitOutcome outcome) => Section(
        "The model and its settings",
        Table(FitWords.Model(outcome.Fit.Report, outcome.Options)),
        outcome.Fit.Report.Settings is not { } settings ? Empty : Join(
            Note("A fit that is given these settings skips the search for them."),
            Tag("code", settings.EachFlag().Select(flag => Join(Tag("span.flag", flag), " ")))),
        outcome.Fit.Model.Rank == 0 ? Empty : Join(
            Tag("h3", "Singular values"),
            Note("The strength of each component of the embeddings, without the biases."),
            Trusted(Plots.SingularValues(outcome.Fit.Model.SingularValues))));

    private static Html Solver(FitReport report) => Section(
        "The solver and its certificate",
        Table(FitWords.Solver(report)),
        Tag("h3", "Convergence"),
        Note("A new stage changes the ridge or the rank, and with it the objective. A negative-curvature step leaves a "
            + "saddle point. γ, the solver's estimate of the least singular value, is halved if it proves too large."),
        Trusted(Plots.Objective(report.History)),
        Trusted(Plots.Gradient(report.History)));

    private static Html Section(string heading, params Html[] content) => Join(Tag("h2", heading), Join(content));

    private static Html Note(string text) => Tag("p.note", text);

    /// <summary>An element for each text, in which no line breaks within a flag.</summary>
    private static Html Prose(string selector, IEnumerable<string> texts) => Join(texts.Select(text => Tag(
        selector, Flag().Split(text).Select((piece, place) => place % 2 == 0 ? piece : Tag("span.flag", piece)))));

    [GeneratedRegex("(--[a-z-]{1,30})")]
    private static partial Regex Flag();

    private static Html Head(params string[] headings) => Tag("thead", Tag("tr", Each("th", headings)));

    private static Html Table(IEnumerable<Fact> facts) =>
        Tag("table", facts.Select(fact => Tag("tr", Tag("th", fact.Label), Tag("td", Each("div", fact.Texts)))));
}
