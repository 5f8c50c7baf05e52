using System.Globalization;
using System.Runtime.CompilerServices;
using System.Text;
using System.Text.RegularExpressions;
using GpuSaddle.Data;
using GpuSaddle.Files;

namespace GpuSaddle.Input;

/// <summary>What a field turned out to be.</summary>
internal enum NumberKind
{
    Finite,
    Missing,
    Infinite,

    /// <summary>
    /// A number whose commas and points could be read in two ways, or go against the file's other numbers.
    /// </summary>
    Ambiguous,
    Text,
}

/// <summary>Reads numbers as people and spreadsheets write them, whatever the machine's locale.</summary>
internal static partial class NumberText
{
    /// <summary>
    /// Up to this many digits are exact in a double, and so is their quotient by a power of ten, rounded.
    /// </summary>
    private const int ExactDigits = 15;

    private static ReadOnlySpan<double> Powers =>
        [1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

    public static bool IsFault(this NumberKind kind) => kind > NumberKind.Missing;

    /// <summary>Reads a field; the value is NaN unless it is finite. A null style takes what is unambiguous.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static NumberKind Parse(ReadOnlySpan<byte> text, bool? decimalComma, out double value)
    {
        int first = text is [(byte)'-', ..] ? 1 : 0, point = -1, at;
        long digits = 0;
        for (at = first; at < text.Length; at++)
        {
            if ((uint)(text[at] - '0') <= 9)
                digits = 10 * digits + (text[at] - '0');
            else if (point < 0 && text[at] == (decimalComma is true ? ',' : '.'))
                point = at;
            else
                break;
        }
        if (at < text.Length || at - first - (point < 0 ? 0 : 1) is 0 or > ExactDigits)
            return ParseRare(text, decimalComma, out value);
        value = first == 1 ? -digits : digits;
        if (point >= 0)
            value /= Powers[at - point - 1];
        return NumberKind.Finite;
    }

    public static NumberKind Parse(string text, bool? decimalComma, out double value) =>
        Parse(Encoding.UTF8.GetBytes(text), decimalComma, out value);

    /// <summary>Whether the text is a number in either style.</summary>
    public static bool IsNumber(string text) => Parse(text, null, out _) is not (NumberKind.Missing or NumberKind.Text);

    public static bool IsText(string text) => Parse(text, null, out _) == NumberKind.Text;

    public static bool IsMissing(string text) => Parse(text, null, out _) == NumberKind.Missing;

    /// <summary>The number, or NaN for anything else.</summary>
    public static double ValueOf(string text) => Parse(text, null, out double x) == NumberKind.Finite ? x : double.NaN;

    /// <summary>The text without a sign of money or of per cent at either end.</summary>
    public static string WithoutUnit(string text) => text.Trim('$', '€', '£', '¥', '₹', '%', ' ', '\u00A0');

    /// <summary>Whether numbers outnumber texts among the first of these fields.</summary>
    public static bool AreMost(IEnumerable<string> fields) =>
        fields.Where(field => field != "").Take(40).Sum(field => IsNumber(field) ? 1 : IsText(field) ? -1 : 0) > 0;

    /// <summary>The style that some of these fields need and none contradicts, if there is one.</summary>
    public static bool? StyleOf(IEnumerable<string> fields)
    {
        static bool Reads(string field, bool comma) => Parse(field, comma, out _) == NumberKind.Finite;
        var needed = fields.Where(field => field.AsSpan().ContainsAny('.', ','))
            .Where(field => Reads(field, true) != Reads(field, false)).Select(field => Reads(field, true));
        return needed.Distinct().ToArray() is [bool only] ? only : null;
    }

    /// <summary>The rest of a sentence that starts with the field's line.</summary>
    public static string Fault(NumberKind kind, string text) => $"has {Wording.Quote(text)}, " + kind switch
    {
        NumberKind.Infinite => "which is not a finite number",
        NumberKind.Ambiguous => "whose decimal mark is unclear. "
            + $"Give {Settings.DecimalComma(true)} or {Settings.DecimalComma(false)}",
        _ => "which is not a number",
    };

    private static NumberKind ParseRare(ReadOnlySpan<byte> bytes, bool? decimalComma, out double value)
    {
        bytes = FormulaGuard.Undo(bytes);
        if (decimalComma is not true
            && double.TryParse(bytes, NumberStyles.Float, CultureInfo.InvariantCulture, out value))
        {
            return KindOf(ref value);
        }
        string text = TextEncodings.Decode(bytes).Trim().Replace('\u2212', '-').ToUpperInvariant();
        value = text switch { "TRUE" => 1, "FALSE" => 0, _ => double.NaN };
        if (!double.IsNaN(value))
            return NumberKind.Finite;
        if (text is "" or "NA" or "N/A" or "#N/A" or "<NA>" or "NAN" or "NULL" or "NONE" or @"\N" or "?" or "-" or "."
            or "\u2013" or "\u2014")
        {
            return NumberKind.Missing;
        }
        if (text.TrimStart('+', '-') is "INF" or "INFINITY" or "\u221E")
            return NumberKind.Infinite;
        double? withComma = Read(text, comma: true), withPoint = Read(text, comma: false);
        double? chosen = decimalComma switch
        {
            true => withComma,
            false => withPoint,
            null => withComma is null || withPoint is null || withComma == withPoint ? withComma ?? withPoint : null,
        };
        value = chosen ?? double.NaN;
        return chosen is not null ? KindOf(ref value) : (withComma ?? withPoint) is null ? NumberKind.Text
            : NumberKind.Ambiguous;
    }

    private static NumberKind KindOf(ref double value)
    {
        var kind = double.IsFinite(value) ? NumberKind.Finite : double.IsNaN(value) ? NumberKind.Missing
            : NumberKind.Infinite;
        value = kind == NumberKind.Finite ? value : double.NaN;
        return kind;
    }

    private static double? Read(string text, bool comma)
    {
        if (comma)
            text = string.Concat(text.Select(c => c switch { ',' => '.', '.' => ',', _ => c }));
        if (Grouped().IsMatch(text))
            text = string.Concat(text.Where(c => char.IsAsciiDigit(c) || c is '.' or '-'));
        return double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) ? value : null;
    }

    [GeneratedRegex(@"^[-+]?[1-9][0-9]{0,2}([,' \u00A0\u202F\u2019][0-9]{3})+(\.[0-9]*)?$")]
    private static partial Regex Grouped();
}
