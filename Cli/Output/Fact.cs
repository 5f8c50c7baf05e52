using GpuSaddle.Cli.Hosting;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Output;

/// <summary>One labelled entry, on the terminal or in the report. Each of its texts starts a line.</summary>
internal sealed record Fact(string Label, params string[] Texts)
{
    private const int Width = 100, WidestLabel = 30;

    /// <summary>Labels on the left, and their texts wrapped on the right. A blank line parts the groups.</summary>
    public static string Table(params IEnumerable<Fact>[] groups)
    {
        Fact[][] shown = [.. groups.Select(group => group.Where(fact => fact.Texts.Length > 0).ToArray())];
        int indent = Math.Min(WidestLabel, shown.SelectMany(group => group).Max(fact => fact.Label.Length)) + 2;
        return string.Join('\n', shown.Where(group => group.Length > 0)
            .Select(group => string.Concat(group.SelectMany(fact => fact.Lines(indent)))));
    }

    private IEnumerable<string> Lines(int indent)
    {
        string label = Terminal.Printable(Label);
        string hanging = Texts.Length > 1 ? "  " : "";
        IEnumerable<string> lines = Texts.SelectMany(text => Wrap(Terminal.Printable(text), Width - indent, hanging));
        if (label.Length > WidestLabel)
            lines = lines.Prepend("");
        return lines.Select((line, place) => ((place == 0 ? label : "").PadRight(indent) + line).TrimEnd() + "\n");
    }

    private static IEnumerable<string> Wrap(string text, int width, string hanging)
    {
        while (text.Length > width && text.LastIndexOf(' ', width) is int space && space > hanging.Length)
        {
            yield return text[..space];
            text = hanging + text[(space + 1)..];
        }
        yield return text;
    }
}
