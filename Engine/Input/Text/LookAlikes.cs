using System.Globalization;
using System.Text;

namespace GpuSaddle.Input;

/// <summary>
/// Gives one form to texts that differ only in ways that cannot be seen. Unicode normalisation does nothing where ICU
/// is off, as in the tool, so with it the tool and the library would disagree.
/// </summary>
internal static class LookAlikes
{
    /// <summary>For each combining accent, the European letters that take it, without it and with it.</summary>
    private static readonly Dictionary<char, (string Bare, string Accented)> Accents = new()
    {
        ['\u0300'] = ("aeiouеи", "àèìòùѐѝ"),
        ['\u0301'] = ("aeiouyclnrszϊαεηιϋουωгк", "áéíóúýćĺńŕśźΐάέήίΰόύώѓќ"),
        ['\u0302'] = ("aeioucghjswy", "âêîôûĉĝĥĵŝŵŷ"),
        ['\u0303'] = ("anoiu", "ãñõĩũ"),
        ['\u0304'] = ("aeiou", "āēīōū"),
        ['\u0306'] = ("aegiouиу", "ăĕğĭŏŭйў"),
        ['\u0307'] = ("cegz", "ċėġż"),
        ['\u0308'] = ("aeiouyιυеі", "äëïöüÿϊϋёї"),
        ['\u030A'] = ("au", "åů"),
        ['\u030B'] = ("ou", "őű"),
        ['\u030C'] = ("cdelnrstz", "čďěľňřšťž"),
        ['\u0326'] = ("st", "șț"),
        ['\u0327'] = ("cgklnrst", "çģķļņŗşţ"),
        ['\u0328'] = ("aeiu", "ąęįų"),
    };

    /// <summary>With plain spaces, no invisible characters, and accents joined to their letters.</summary>
    public static string Plain(string text)
    {
        if (Ascii.IsValid(text))
            return text;
        var plain = new StringBuilder(text.Length);
        foreach (char c in text)
        {
            if (plain.Length > 0 && Joined(plain[^1], c) is { } letter)
                plain[^1] = letter;
            else if (char.GetUnicodeCategory(c) != UnicodeCategory.Format)
                plain.Append(char.IsSeparator(c) ? ' ' : c);
        }
        return plain.ToString();
    }

    private static char? Joined(char letter, char accent)
    {
        if (!Accents.TryGetValue(accent, out var letters))
            return null;
        int place = letters.Bare.IndexOf(char.ToLowerInvariant(letter));
        if (place < 0)
            return null;
        return char.IsUpper(letter) ? char.ToUpperInvariant(letters.Accented[place]) : letters.Accented[place];
    }
}
