using System.Text;

namespace GpuSaddle.Inputs;

/// <summary>Reads values under <see cref="ReadOptions.Missing"/> and <see cref="ReadOptions.Values"/>.</summary>
internal sealed class ValueCodes
{
    private const int LongestBytes = 256;

    /// <summary>What each code stands for; NaN for a missing value.</summary>
    private readonly Dictionary<string, double> _words = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The codes that are numbers, so that 99 is 99.0 as well.</summary>
    private readonly Dictionary<double, double> _numbers = [];

    private ValueCodes(ReadOptions options)
    {
        foreach (var (word, value) in options.Values ?? new Dictionary<string, double>())
        {
            Add(word, double.IsFinite(value) ? value
                : throw new InputException($"ReadOptions.Values must give {Wording.Quote(word)} a finite number."));
        }
        foreach (string code in options.Missing ?? [])
            Add(code, double.NaN);
    }

    /// <summary>Null where the options give no codes.</summary>
    public static ValueCodes? Of(ReadOptions options) =>
        options is { Missing: null, Values: null } ? null : new(options);

    /// <summary>The option that would name these words. It has numbers only where they are beyond doubt.</summary>
    public static string Example(string[] words)
    {
        string[][] opposites = [["like", "dislike"], ["yes", "no"], ["up", "down"], ["positive", "negative"]];
        bool Has(string word) => words.Contains(word, StringComparer.OrdinalIgnoreCase);
        string pairs = words.Length == 2 && Array.Find(opposites, pair => pair.All(Has)) is { } found
            ? $"[\"{found[0]}\"] = 1, [\"{found[1]}\"] = 0"
            : string.Join(", ", words.Select(word => $"[\"{Wording.Plain(word)}\"] = NUMBER"));
        return $"ReadOptions.Values = {{ {pairs} }}";
    }

    /// <summary>As <see cref="NumberText"/> reads a field, unless it is a code.</summary>
    public NumberKind Parse(ReadOnlySpan<byte> field, bool? decimalComma, out double value)
    {
        Span<char> text = stackalloc char[LongestBytes];
        bool isWord = Encoding.UTF8.TryGetChars(FormulaGuard.Undo(field), text, out int length);
        if (!isWord || !_words.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text[..length].Trim(), out value))
        {
            var kind = NumberText.Parse(field, decimalComma, out value);
            if (kind != NumberKind.Finite || !_numbers.TryGetValue(value, out double meant))
                return kind;
            value = meant;
        }
        return double.IsNaN(value) ? NumberKind.Missing : NumberKind.Finite;
    }

    /// <summary>A field as the guesses at a file's form should see it: a code as a number, and else as it is.</summary>
    public string Plain(string field) => _words.ContainsKey(field) && NumberText.IsText(field) ? "0" : field;

    private void Add(string? code, double value)
    {
        code = code?.Trim();
        if (code is null || Encoding.UTF8.GetByteCount(code) > LongestBytes)
        {
            throw new InputException(
                $"A code of ReadOptions.Values or ReadOptions.Missing is null, or longer than {LongestBytes} bytes.");
        }
        if (!_words.TryAdd(code, value) && !_words[code].Equals(value))
        {
            throw new InputException(
                $"ReadOptions.Values and ReadOptions.Missing give {Wording.Quote(code)} two meanings.");
        }
        if (NumberText.ValueOf(code) is var number && double.IsFinite(number))
            _numbers[number] = value;
    }
}
