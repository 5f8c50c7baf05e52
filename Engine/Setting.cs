using System.Globalization;
using GpuSaddle.Data;

namespace GpuSaddle;

/// <summary>
/// An option that a message names. Messages spell it as C# does, such as <c>FitOptions.MaxPasses</c>, unless the
/// program has asked for its own spelling with <see cref="SpellWith"/>.
/// </summary>
public sealed class Setting
{
    private static readonly AsyncLocal<Func<Setting, string>?> Spelling = new();

    internal Setting(string options, string name, object? value = null) =>
        (Options, Name, Value) = (options, name, value);

    /// <summary>The name of the type that holds the option, such as "FitOptions".</summary>
    public string Options { get; }

    /// <summary>The name of the property, such as "MaxPasses".</summary>
    public string Name { get; }

    /// <summary>The value that the message speaks of, if any.</summary>
    public object? Value { get; }

    /// <summary>
    /// Runs some work, in whose errors, warnings and advice the options are spelled by <paramref name="spelling"/>: as
    /// a program's own flags, for instance. Other threads are not affected, unless the work starts them.
    /// </summary>
    public static TResult SpellWith<TResult>(Func<Setting, string> spelling, Func<TResult> work)
    {
        ArgumentNullException.ThrowIfNull(work);
        Func<Setting, string>? outer = Spelling.Value;
        Spelling.Value = spelling;
        try
        {
            return work();
        }
        finally
        {
            Spelling.Value = outer;
        }
    }

    /// <summary>The option as a message spells it.</summary>
    public override string ToString() =>
        Spelling.Value?.Invoke(this) ?? (Value is null ? $"{Options}.{Name}" : $"{Options}.{Name} = {Literal(Value)}");

    internal static Setting Fit(string name, object? value = null) => new(nameof(FitOptions), name, value);

    internal static Setting Read(string name, object? value = null) => new(nameof(ReadOptions), name, value);

    /// <summary>Settings that go together. A program's own spellings are parted as flags are, by spaces.</summary>
    internal static string Join(params IEnumerable<Setting> settings) =>
        string.Join(Spelling.Value is null ? ", " : " ", settings);

    private static string Literal(object value) => value switch
    {
        bool truth => truth ? "true" : "false",
        double.NaN => "NUMBER",
        string text => $"\"{text}\"",
        Enum choice => $"{choice.GetType().Name}.{choice}",
        IEnumerable<string> texts => $"[{string.Join(", ", texts.Select(Literal))}]",
        IEnumerable<KeyValuePair<string, double>> pairs =>
            $"{{ {string.Join(", ", pairs.Select(pair => $"[\"{pair.Key}\"] = {Literal(pair.Value)}"))} }}",
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };
}
