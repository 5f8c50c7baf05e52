using System.Globalization;
using System.Text.Json;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Flags;

/// <summary>
/// The text that the user gave an option. It is read in the invariant culture, or refused by the option's name.
/// </summary>
internal sealed record Given(string Flag, string Text)
{
    public bool IsAuto => Text.Equals("auto", StringComparison.OrdinalIgnoreCase);

    /// <summary>The members of an enumeration as the command line spells them: SqrtCount is sqrt-count.</summary>
    public static string[] Choices<T>() where T : struct, Enum =>
        Array.ConvertAll(typeof(T).GetEnumNames(), JsonNamingPolicy.KebabCaseLower.ConvertName);

    public int Integer() => int.TryParse(Text, NumberStyles.Integer, CultureInfo.InvariantCulture, out int value)
        ? value
        : throw Needs($"a whole number up to {int.MaxValue}");

    public int Count() => Integer() is > 0 and int count ? count : throw Needs("a number above zero");

    public double Number() =>
        double.TryParse(Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double x) && double.IsFinite(x)
            ? x
            : throw Needs("a number such as 0.5");

    public TimeSpan Seconds() => Math.Abs(Number()) < TimeSpan.MaxValue.TotalSeconds
        ? TimeSpan.FromSeconds(Number())
        : throw Needs("a smaller number of seconds");

    public T Choice<T>() where T : struct, Enum
    {
        string[] choices = Choices<T>();
        int place = Array.IndexOf(choices, Text.ToLowerInvariant());
        return place >= 0 ? Enum.GetValues<T>()[place] : throw Needs("one of " + string.Join(", ", choices));
    }

    public InputException Needs(string what) => new($"{Flag} needs {what}, not '{Text}'.");
}
