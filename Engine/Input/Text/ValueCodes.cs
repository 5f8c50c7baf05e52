using System.Text;
using GpuSaddle.Data;
using GpuSaddle.Files;
using GpuSaddle.Order;

namespace GpuSaddle.Input;

/// <summary>Reads values under <see cref="ReadOptions.Missing"/> and <see cref="ReadOptions.Values"/>.</summary>
internal sealed class ValueCodes
{
    private const int LongestBytes = 256;

    /// <summary>What each code stands for; NaN for a missing value.</summary>
    private readonly Dictionary<string, double> _words = new(StringComparer.OrdinalIgnoreCase);

    /// <summary>The codes that are numbers, so that 99 is 99.0 as well.</summary>
    private readonly Dictionary<double, double> _numbers = [];

    private ValueCodes(ReadOptions options, Func<string, string> codeOf)
    {
        foreach (var (word, value) in options.Values ?? new Dictionary<string, double>())
        {
            Add(word, double.IsFinite(value) ? value
                : throw new InputException($"{Settings.Values()} must give {Wording.Quote(word)} a finite number."));
        }
        foreach (string code in options.Missing ?? [])
            Add(code is null ? null : codeOf(code), double.NaN);
    }

    /// <summary>The codes of all columns together. Null where the options give none.</summary>
    public static ValueCodes? Of(ReadOptions options) =>
        options is { Missing: null, Values: null } ? null : new(options, code => Scoped(code).Code);

    /// <summary>The codes for one column, which <paramref name="isOwn"/> tells by a name or a position.</summary>
    public static ValueCodes? Of(ReadOptions options, Func<string, bool> isOwn) => Of(options with
    {
        Missing = options.Missing?.Where(code => Scoped(code).Column is not { } name || isOwn(name)).ToArray(),
    });

    /// <summary>The parts of a code such as age=0.</summary>
    public static (string? Column, string Code) Scoped(string code) =>
        code?.Split('=', 2, StringSplitOptions.TrimEntries) is [[_, ..] column, var own] ? (column, own)
            : (null, code!);

    /// <summary>The option that would name these words. It has numbers only where they are beyond doubt.</summary>
    public static Setting Example(string[] words)
    {
        string[][] opposites = [["like", "dislike"], ["yes", "no"], ["up", "down"], ["positive", "negative"]];
        bool Has(string word) => words.Contains(word, StringComparer.OrdinalIgnoreCase);
        return Settings.Values(words.Length == 2 && Array.Find(opposites, pair => pair.All(Has)) is { } found
            ? new Dictionary<string, double> { [found[0]] = 1, [found[1]] = 0 }
            : words.Select(word => KeyValuePair.Create(Wording.Plain(word), double.NaN)).ToArray());
    }

    /// <summary>Replaces a number that is a code by what it stands for.</summary>
    public NumberKind Translate(ref double value) =>
        double.IsNaN(value = _numbers.GetValueOrDefault(value, value)) ? NumberKind.Missing : NumberKind.Finite;

    /// <summary>As <see cref="NumberText"/> reads a field, unless it is a code.</summary>
    public NumberKind Parse(ReadOnlySpan<byte> field, bool? decimalComma, out double value)
    {
        Span<char> text = stackalloc char[LongestBytes];
        bool isWord = Encoding.UTF8.TryGetChars(FormulaGuard.Undo(field), text, out int length);
        if (isWord && _words.GetAlternateLookup<ReadOnlySpan<char>>().TryGetValue(text[..length].Trim(), out value))
            return double.IsNaN(value) ? NumberKind.Missing : NumberKind.Finite;
        var kind = NumberText.Parse(field, decimalComma, out value);
        return kind == NumberKind.Finite ? Translate(ref value) : kind;
    }

    /// <summary>A field as the guesses at a file's form should see it: a code as a number, and else as it is.</summary>
    public string Plain(string field) => _words.ContainsKey(field) && NumberText.IsText(field) ? "0" : field;

    private void Add(string? code, double value)
    {
        code = code?.Trim();
        if (code is null || Encoding.UTF8.GetByteCount(code) > LongestBytes)
        {
            throw new InputException(
                $"A code of {Settings.Values()} or {Settings.Missing()} is null, or longer than {LongestBytes} bytes.");
        }
        if (!_words.TryAdd(code, value) && !_words[code].Equals(value))
        {
            throw new InputException(
                $"{Settings.Values()} and {Settings.Missing()} give {Wording.Quote(code)} two meanings.");
        }
        if (NumberText.ValueOf(code) is var number && double.IsFinite(number))
            _numbers[number] = value;
    }
}
