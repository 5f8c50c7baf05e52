using System.Net;

namespace GpuSaddle.Cli.Reports;

/// <summary>Markup. A string becomes markup only by being escaped, so that a user's text always stays text.</summary>
internal sealed class Html
{
    private readonly string _markup;

    private Html(string markup) => _markup = markup;

    public static Html Empty { get; } = new("");

    public static implicit operator Html(string text) => new(WebUtility.HtmlEncode(text));

    /// <summary>For markup that holds none of the user's text.</summary>
    public static Html Trusted(string markup) => new(markup);

    public static Html Join(params IEnumerable<Html> parts) => new(string.Concat(parts));

    /// <summary>An element, named as CSS would select it: "p", or "p.note" for one with a class.</summary>
    public static Html Tag(string selector, params IEnumerable<Html> content) => new(
        selector.Split('.') is [string name, string style]
            ? $"<{name} class=\"{style}\">{Join(content)}</{name}>"
            : $"<{selector}>{Join(content)}</{selector}>");

    /// <summary>An element for each of the texts.</summary>
    public static Html Each(string selector, params IEnumerable<string> texts) =>
        Join(texts.Select(text => Tag(selector, text)));

    public override string ToString() => _markup;
}
