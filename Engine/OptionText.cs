using System.ComponentModel;
using System.Globalization;
using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle;

/// <summary>One option's value as configuration spells it, the same in every locale.</summary>
internal static class OptionText
{
    private static readonly CultureInfo Invariant = CultureInfo.InvariantCulture;

    /// <summary>Whether the text is this name in any case, with or without hyphens and underscores.</summary>
    public static bool IsName(string text, string name) =>
        text.Trim().Replace("_", "").Replace("-", "").Equals(name, StringComparison.OrdinalIgnoreCase);

    /// <exception cref="InputException">The text is no value of the type, or the type has none in text.</exception>
    public static object Parse(string option, Type type, string text)
    {
        type = Nullable.GetUnderlyingType(type) ?? type;
        InputException Needs(string what) => new($"{option} needs {what}, not '{text}'.");
        if (type == typeof(string))
            return text;
        if (type == typeof(bool))
            return bool.TryParse(text, out bool holds) ? holds : throw Needs("true or false");
        if (type == typeof(int))
            return int.TryParse(text, Invariant, out int count) ? count : throw Needs("a whole number");
        if (type == typeof(double))
            return double.TryParse(text, NumberStyles.Float, Invariant, out double x) ? x : throw Needs("a number");
        // A bare number would be taken for days.
        if (type == typeof(TimeSpan))
            return text.Contains(':') && TimeSpan.TryParse(text, Invariant, out var t) ? t : throw Needs("HH:MM:SS");
        if (type.IsEnum)
            return ChoiceOf(type, text) ?? throw Needs($"one of {string.Join(", ", Enum.GetNames(type))}");
        if (type == typeof(Encoding))
            return EncodingOf(text) ?? throw Needs("the name of an encoding, such as utf-8 or windows-1252");
        return type == typeof(ComputeDevice) ? ComputeDevice.Parse(text) : throw SetInCode(option);
    }

    /// <summary>Null for data, such as a model or a table, which has no text.</summary>
    public static string? Format(object value) => value switch
    {
        string or Enum or TimeSpan or double or ComputeDevice => Convert.ToString(value, Invariant),
        Encoding encoding => encoding.WebName,
        _ => null,
    };

    /// <summary>Null if there is none of that name.</summary>
    public static Encoding? EncodingOf(string name)
    {
        try
        {
            return CodePagesEncodingProvider.Instance.GetEncoding(name) ?? Encoding.GetEncoding(name);
        }
        catch (Exception error) when (error is ArgumentException or NotSupportedException)
        {
            return null;
        }
    }

    private static object? ChoiceOf(Type type, string text)
    {
        string name = Array.Find(Enum.GetNames(type), name => IsName(text, name)) ?? text;
        return !name.Contains(',') && Enum.TryParse(type, name, out object? choice) && Enum.IsDefined(type, choice)
            ? choice
            : null;
    }

    private static InputException SetInCode(string option) =>
        new($"{option} holds data, which text cannot give. Load it, and set it in code.");

    /// <summary>For the framework's binder, which passes over a property whose type has no such converter.</summary>
    public sealed class Converter(Type type) : TypeConverter
    {
        public override bool CanConvertFrom(ITypeDescriptorContext? context, Type sourceType) =>
            sourceType == typeof(string);

        public override object ConvertFrom(ITypeDescriptorContext? context, CultureInfo? culture, object value) =>
            Parse($"A {type.Name}", type, (string)value);
    }
}
