using System.Diagnostics.CodeAnalysis;
using System.Globalization;
using System.Reflection;
using GpuSaddle.Data;

namespace GpuSaddle;

/// <summary>
/// Makes options from configuration. Unlike the framework's binders it passes over no key in silence, and it works in
/// a Native AOT program.
/// </summary>
public static class OptionBinder
{
    internal const DynamicallyAccessedMemberTypes Members = DynamicallyAccessedMemberTypes.PublicProperties
        | DynamicallyAccessedMemberTypes.PublicParameterlessConstructor;

    /// <summary>The default options, changed by each setting.</summary>
    /// <typeparam name="T"><see cref="FitOptions"/>, <see cref="ReadOptions"/> or <see cref="RecommendOptions"/>.
    /// </typeparam>
    /// <param name="settings">
    /// Property names in any case, and their values, such as <c>section.AsEnumerable(makePathsRelative: true)</c>
    /// gives. The items of a list are "Missing:0", "Missing:1", and those of a dictionary "Values:buy".
    /// </param>
    /// <exception cref="InputException">A key is not an option, or its value is not one of that option's.</exception>
    public static T Bind<[DynamicallyAccessedMembers(Members)] T>(IEnumerable<KeyValuePair<string, string?>> settings)
        where T : class, new()
    {
        ArgumentNullException.ThrowIfNull(settings);
        var options = new T();
        PropertyInfo[] properties = Properties<T>();
        var given = settings.Where(setting => setting.Value is not null)
            .Select(setting => (Path: setting.Key.Split(':', 2), Text: setting.Value!));
        foreach (var group in given.GroupBy(setting => setting.Path[0], StringComparer.OrdinalIgnoreCase))
        {
            PropertyInfo property = Array.Find(properties, each => OptionText.IsName(group.Key, each.Name))
                ?? throw new InputException($"{typeof(T).Name} has no option '{group.Key}'. It has "
                    + $"{string.Join(", ", properties.Select(each => each.Name).Order(StringComparer.Ordinal))}.");
            string? own = group.LastOrDefault(setting => setting.Path is [_]).Text;
            (string, string)[] items = [.. group.Where(s => s.Path is [_, _]).Select(s => (s.Path[1], s.Text))];
            if (ValueOf($"{typeof(T).Name}.{property.Name}", property.PropertyType, own ?? "", items) is { } value)
                property.SetValue(options, value);
        }
        return options;
    }

    internal static PropertyInfo[] Properties<[DynamicallyAccessedMembers(Members)] T>() =>
        [.. typeof(T).GetProperties(BindingFlags.Public | BindingFlags.Instance).Where(each => each.CanWrite)];

    /// <summary>Null leaves the default. Configuration gives an empty list, or an empty setting, as no text.</summary>
    private static object? ValueOf(string option, Type type, string text, (string Key, string Text)[] items)
    {
        bool isList = type.IsAssignableFrom(typeof(string[]));
        if (!isList && !type.IsAssignableFrom(typeof(Dictionary<string, double>)))
        {
            return items.Length > 0 ? throw new InputException($"{option} takes one value, and has no parts.")
                : text.Length > 0 ? OptionText.Parse(option, type, text)
                : null;
        }
        if (text.Length > 0)
            throw new InputException($"{option} takes each item under a key of its own, and not '{text}'.");
        if (isList)
            return items.OrderBy(item => Place(item.Key)).Select(item => item.Text).ToArray();
        var numbers = new Dictionary<string, double>();
        foreach (var (key, number) in items)
            numbers[key] = (double)OptionText.Parse($"{option}:{key}", typeof(double), number);
        return numbers;
    }

    private static int Place(string key) =>
        int.TryParse(key, CultureInfo.InvariantCulture, out int place) ? place : int.MaxValue;
}
