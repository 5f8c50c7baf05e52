using System.Text.RegularExpressions;
using GpuSaddle.Input;

namespace GpuSaddle.Features;

/// <summary>Cuts a value into labels or words, in lower case.</summary>
internal static partial class TermText
{
    /// <summary>It is hardly ever part of a label, so it parts labels in any column.</summary>
    public const char Bar = '|';

    private const char FirstWide = '\uFF01', LastWide = '\uFF5E';

    /// <summary>Also takes a list as Python, JSON or PostgreSQL prints it: <c>['Action', 'Comedy']</c>.</summary>
    public static void Cut(string value, FeatureKind kind, char separator, Action<ReadOnlySpan<char>> take)
    {
        ReadOnlySpan<char> text = Plain(kind == FeatureKind.Text ? Quantities.WithoutYear(value) : value);
        if (kind == FeatureKind.Text)
        {
            foreach (var word in Word().EnumerateMatches(text))
                take(text.Slice(word.Index, word.Length));
            return;
        }
        bool isPrinted = IsPrintedList(value);
        text = isPrinted ? text[1..^1] : text;
        foreach (var range in text.SplitAny(Bar, isPrinted ? ',' : separator))
        {
            var label = text[range].Trim().TrimEnd('.').Trim(isPrinted ? "'\"" : " ");
            if (!label.IsEmpty)
                take(label);
        }
    }

    public static bool IsPrintedList(string value) => value is ['[', .., ']'] or ['{', .., '}'];

    /// <summary>The words as a reader would count them, to whom a code such as AB-12 is one.</summary>
    public static int CountWords(string value) => Math.Max(value.AsSpan().Count(' ') + 1, Ideograph().Count(value));

    /// <summary>The form in which terms are compared: lower case, with ASCII for its full-width twins.</summary>
    public static string Plain(string value) => LookAlikes.Plain(value.AsSpan().ContainsAnyInRange(FirstWide, LastWide)
        ? string.Concat(value.Select(c => c is >= FirstWide and <= LastWide ? (char)(c - FirstWide + '!') : c))
        : value).ToLowerInvariant();

    // Chinese and Japanese put no spaces between words, so each ideograph counts as one.
    [GeneratedRegex(@"\p{IsCJKUnifiedIdeographs}|[\p{L}\p{M}\p{N}-[\p{IsCJKUnifiedIdeographs}]]+")]
    private static partial Regex Word();

    [GeneratedRegex(@"\p{IsCJKUnifiedIdeographs}")]
    private static partial Regex Ideograph();
}
