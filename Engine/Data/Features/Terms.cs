using System.Text.RegularExpressions;

namespace GpuSaddle.Data;

/// <summary>Cuts a value into labels or words, in lower case.</summary>
internal static partial class Terms
{
    /// <summary>It is hardly ever part of a label, so it parts labels in any column.</summary>
    public const char Bar = '|';

    public static IEnumerable<string> Of(string value, FeatureKind kind, char separator) =>
        kind == FeatureKind.Text ? Words(value) : Labels(value, separator);

    /// <summary>Also takes a list as Python, JSON or PostgreSQL prints it: <c>['Action', 'Comedy']</c>.</summary>
    public static IEnumerable<string> Labels(string value, char separator)
    {
        bool isPrinted = IsPrintedList(value);
        return (isPrinted ? value[1..^1] : value).ToLowerInvariant().Split([Bar, isPrinted ? ',' : separator])
            .Select(label => isPrinted ? label.Trim().Trim('\'', '"') : label.Trim()).Where(label => label != "");
    }

    public static IEnumerable<string> Words(string value) =>
        Word().Matches(Quantities.WithoutYear(value).ToLowerInvariant()).Select(word => word.Value);

    public static bool IsPrintedList(string value) => value is ['[', .., ']'] or ['{', .., '}'];

    /// <summary>The words as a reader would count them, to whom a code such as AB-12 is one.</summary>
    public static int CountWords(string value) => Math.Max(value.AsSpan().Count(' ') + 1, Ideograph().Count(value));

    // Chinese and Japanese put no spaces between words, so each ideograph counts as one.
    [GeneratedRegex(@"\p{IsCJKUnifiedIdeographs}|[\p{L}\p{M}\p{N}-[\p{IsCJKUnifiedIdeographs}]]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\p{IsCJKUnifiedIdeographs}")]
    private static partial Regex Ideograph();
}
