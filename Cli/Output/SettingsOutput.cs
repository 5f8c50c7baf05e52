using System.Text.Json;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Output;

/// <summary>The settings that a fit of clicks chose, as the flags that would give them to another.</summary>
internal static class SettingsOutput
{
    public static string Flags(this FitOptions settings) => string.Join(' ', settings.EachFlag());

    public static IEnumerable<string> EachFlag(this FitOptions settings) => Named(settings).Select(setting =>
        FormattableString.Invariant($"--{JsonNamingPolicy.KebabCaseLower.ConvertName(setting.Key)} {setting.Value}"));

    public static void WriteJson(this FitOptions settings, Utf8JsonWriter json, string name) => json.Object(name, () =>
    {
        foreach (var (key, value) in Named(settings))
        {
            if (value is double number)
                json.Number(key, number);
            else
                json.WriteString(key, (string)value);
        }
        json.WriteString("flags", settings.Flags());
    });

    private static IEnumerable<(string Key, object Value)> Named(FitOptions settings) => new (string, object?)[]
    {
        ("loss", Given.Choices<Loss>()[(int)settings.Loss]), ("rank", (double?)settings.Rank),
        ("confidence", settings.Confidence), ("lambda", settings.Lambda),
        ("ridgeScaling", Given.Choices<RidgeScaling>()[(int)settings.RidgeScaling]),
        ("neighbours", (double?)settings.Neighbours), ("blend", settings.Blend),
        ("popularityDiscount", settings.PopularityDiscount), ("activityDiscount", settings.ActivityDiscount),
        ("order", settings.Order is { } order ? Given.Choices<EventOrder>()[(int)order] : null),
    }.Where(setting => setting.Item2 is not null)!;
}
