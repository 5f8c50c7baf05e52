using System.Globalization;

namespace GpuSaddle.Data;

/// <summary>Pieces of messages, the same in every locale.</summary>
internal static class Wording
{
    public static string Number(long number) => number.ToString("N0", CultureInfo.InvariantCulture);

    /// <summary>"1 row", "2 rows".</summary>
    public static string Count(long count, string noun) => $"{Number(count)} {noun}{(count == 1 ? "" : "s")}";

    public static string Bytes(long bytes) => bytes < 1e9
        ? FormattableString.Invariant($"{bytes / 1e6:0.#} MB")
        : FormattableString.Invariant($"{bytes / 1e9:0.#} GB");

    /// <summary>Text from a file, in quotes.</summary>
    public static string Quote(string text) => $"'{Plain(text)}'";

    /// <summary>Text from a file, cut short and without characters that a terminal would obey.</summary>
    public static string Plain(string text)
    {
        const int Longest = 40;
        string shown = string.Concat(text.Take(Longest).Select(c => char.IsControl(c) ? ' ' : c));
        return text.Length > Longest ? $"{shown}..." : shown;
    }
}
