namespace GpuSaddle.Cli.Output;

/// <summary>One labelled line of a summary, on the terminal or in the report.</summary>
internal sealed record Fact(string Label, string Text)
{
    private const int Width = 100;

    /// <summary>Labels on the left, and their texts wrapped in a column on the right.</summary>
    public static string Table(IReadOnlyCollection<Fact> facts)
    {
        int indent = facts.Max(fact => fact.Label.Length) + 2;
        return string.Concat(facts.SelectMany(fact => Wrap(fact.Text, Width - indent)
            .Select((line, place) => (place == 0 ? fact.Label : "").PadRight(indent) + line + "\n")));
    }

    private static IEnumerable<string> Wrap(string text, int width)
    {
        while (text.Length > width && text.LastIndexOf(' ', width) is > 0 and int space)
        {
            yield return text[..space];
            text = text[(space + 1)..];
        }
        yield return text;
    }
}
