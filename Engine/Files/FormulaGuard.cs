using System.Globalization;

namespace GpuSaddle.Files;

/// <summary>
/// Keeps a spreadsheet from running text as a formula, by an apostrophe in front. Text that already looks guarded gets
/// one more, so that reading undoes writing exactly.
/// </summary>
internal static class FormulaGuard
{
    public const byte Mark = (byte)'\'';

    public static bool IsNeeded(ReadOnlySpan<byte> text) => StartsFormula(text) && !IsNegativeNumber(text);

    public static ReadOnlySpan<byte> Undo(ReadOnlySpan<byte> text) =>
        text is [Mark, ..] && IsNeeded(text[1..]) ? text[1..] : text;

    private static bool StartsFormula(ReadOnlySpan<byte> text) =>
        text.TrimStart(Mark) is [(byte)'=' or (byte)'+' or (byte)'-' or (byte)'@' or (byte)'\t' or (byte)'\r', ..];

    private static bool IsNegativeNumber(ReadOnlySpan<byte> text) => text[0] == '-'
        && double.TryParse(text, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) && double.IsFinite(x);
}
