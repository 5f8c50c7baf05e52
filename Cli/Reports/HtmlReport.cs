using GpuSaddle.Cli.Output;
using static System.Net.WebUtility;

namespace GpuSaddle.Cli.Reports;

/// <summary>One self-contained page on a fit. It has no script, and fetches nothing.</summary>
internal static class HtmlReport
{
    private const int BusiestColumns = 8, Neighbours = 3;

    private const string Style = """
        body { font: 15px/1.5 system-ui, sans-serif; color: #123; max-width: 860px; margin: 2em auto; padding: 0 1em }
        h1 { font-size: 1.6em; overflow-wrap: anywhere } h2 { font-size: 1.15em; margin: 1.8em 0 .4em }
        table { border-collapse: collapse; width: 100% } tr { border-top: 1px solid #e3e7eb }
        th, td { text-align: left; vertical-align: top; padding: .3em 1em .3em 0; overflow-wrap: anywhere }
        th { width: 10em } p { color: #52606d; margin: .4em 0 } svg { width: 100%; height: auto }
        .warning { color: inherit; background: #fff4e0; border-left: 4px solid #e69f00; padding: .5em 1em }
        """;

    public static string Page(string dataName, FitOutcome outcome)
    {
        IReadOnlyList<Iteration> history = outcome.Fit.Report.History;
        string title = HtmlEncode($"GpuSaddle fit of {dataName}");
        return $"""
            <!DOCTYPE html>
            <html lang="en">
            <head>
            <meta charset="utf-8">
            <meta name="viewport" content="width=device-width, initial-scale=1">
            <meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
            <title>{title}</title>
            <style>{Style}</style>
            </head>
            <body>
            <h1>{title}</h1>
            {string.Concat(outcome.Warnings.Select(warning => $"<p class=\"warning\">{HtmlEncode(warning)}</p>"))}
            {Table(outcome.Facts)}
            <h2>Convergence</h2>
            <p>A new stage changes the ridge or the rank, and with it the objective. A negative-curvature step leaves a
            saddle point. γ, the solver's estimate of the least singular value, is halved when it proves too large.</p>
            {Plots.Objective(history)}
            {Plots.Gradient(history)}
            {Components(outcome.Fit.Model)}
            </body>
            </html>

            """;
    }

    private static string Components(Model model) => model.Rank == 0 ? "" : $"""
        <h2>Singular values</h2>
        <p>The strength of each component, without the biases. If the last is far from zero, a higher rank may help.</p>
        {Plots.SingularValues(model.SingularValues)}
        <h2>Nearest neighbours</h2>
        <p>The columns with the most entries, and those that the model finds most like them.</p>
        {Table(NeighbourFacts(model))}
        """;

    private static IEnumerable<Fact> NeighbourFacts(Model model) => model.Columns.Ids
        .Zip(model.Columns.Counts.ToArray(), (id, count) => (id, count)).Where(column => column.count > 0)
        .OrderByDescending(column => column.count).Take(BusiestColumns)
        .Select(column => new Fact(column.id, string.Join(
            ", ", model.SimilarItems(column.id, Neighbours).Select(near => $"{near.Id} ({near.Score:F2})"))));

    private static string Table(IEnumerable<Fact> facts) => $"<table>\n{string.Concat(facts.Select(Row))}</table>";

    private static string Row(Fact fact) =>
        $"<tr><th>{HtmlEncode(fact.Label)}</th><td>{HtmlEncode(fact.Text)}</td></tr>\n";
}
