using GpuSaddle.Cli.Flags;
using GpuSaddle.Cli.Hosting;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Commands;

/// <summary>Writes ranked lists as CSV, and counts those that fell back on the most popular items.</summary>
/// <param name="terminal">Where a list's warnings go.</param>
/// <param name="names">Gives the column name, and names the reasons; null for neither.</param>
/// <param name="explains">Whether there is a column because.</param>
internal sealed class ListWriter(Terminal terminal, NameTable? names, bool explains)
{
    private string? _firstFallback;
    private long _fallbacks;

    /// <summary>Whether an explanation has a column signal too, as that of an ordered model does.</summary>
    public bool NamesSignals { get; init; }

    /// <summary>The header, from its words for whose list it is and for what is listed.</summary>
    public string[] Header(string owner, string listed)
    {
        List<string> header = [owner, "rank", listed, "score"];
        if (explains)
            header.Add("because");
        if (names is not null)
            header.Add("name");
        if (explains && NamesSignals)
            header.Add("signal");
        return [.. header];
    }

    /// <summary>
    /// A row for each place in a list: whose list it is, the place from 1, the id there, and its score.
    /// </summary>
    public void Write(CsvOutput csv, string owner, IReadOnlyList<ScoredId> list)
    {
        terminal.Warn((list as Recommendations)?.Warnings ?? []);
        if (list is Recommendations { IsFallback: true })
            (_firstFallback, _fallbacks) = (_firstFallback ?? owner, _fallbacks + 1);
        IReadOnlyList<Explanation>? explanations = explains ? (list as Recommendations)?.Explain() : null;
        for (int place = 0; place < list.Count; place++)
        {
            var (id, score) = list[place];
            csv.Text(owner).Number(place + 1).Text(id).Number(score);
            if (explanations is not null)
                csv.Text(string.Join('|', explanations[place].Because.Select(item => names?[item.Id] ?? item.Id)));
            if (names is not null)
                csv.Text(names[id]);
            if (explanations is not null && NamesSignals)
                csv.Text(explanations[place].Signal is { } signal ? Given.Choices<Signal>()[(int)signal] : "");
            csv.EndRow();
        }
    }

    /// <summary>Null when no list fell back. The cause is followed by the first such list's id.</summary>
    public string? FallbackWarning(string cause) => _firstFallback is null ? null
        : $"{cause} {Words.Quote(_firstFallback)}{(_fallbacks > 1 ? $" and {_fallbacks - 1:N0} more" : "")}: the "
            + "fallback is the most popular items, scored by their number of entries.";
}
