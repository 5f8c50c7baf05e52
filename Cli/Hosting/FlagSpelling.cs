using System.CommandLine;
using System.Globalization;
using System.Text.Json;
using GpuSaddle.Cli.Flags;
using GpuSaddle.Data;

namespace GpuSaddle.Cli.Hosting;

/// <summary>
/// Spells the options that the library's messages name as the tool's flags: <c>FitOptions.MaxPasses</c> is
/// <c>--max-passes</c>, and <c>ReadOptions.Columns = "a,b"</c> is <c>--columns a,b</c>.
/// </summary>
internal static class FlagSpelling
{
    /// <summary>For one command line. Where that makes the rank automatic, another flag holds its limit.</summary>
    public static Func<Setting, string> For(ParseResult parsed)
    {
        Given? Flag(string name) => parsed.Named(name) is Option<string> flag ? parsed.Given(flag) : null;
        bool rankIsLimit = Flag("--max-rank") is not null || Flag("--rank") is { IsAuto: true };
        return setting => rankIsLimit && setting.Name == nameof(FitOptions.Rank) ? "--max-rank" : Of(setting);
    }

    public static string Of(Setting setting) => (Kebab(setting.Name), setting.Value) switch
    {
        ("auto-rank", _) => "--rank auto",
        ("auto-neighbours", _) => "--neighbours auto",
        ("keep-seen-items", _) => "--no-seen",
        ("use-pattern", _) => "--no-pattern",
        ("decimal-comma", var value) => value is false ? "--decimal point" : "--decimal comma",
        ("day-first", false) => "--month-first",
        ("day-first", null) => "--day-first or --month-first",
        ("quotes", null) => "--quotes or --no-quotes",
        (var name, null or true) => $"--{name}",
        (var name, false) => $"--no-{name}",
        (var name, { } value) => $"--{name} {AsTyped(value)}",
    };

    private static string AsTyped(object value) => value switch
    {
        Enum choice => Kebab(choice.ToString()),
        double.NaN => "NUMBER",
        IEnumerable<string> texts => string.Join(',', texts),
        IEnumerable<KeyValuePair<string, double>> pairs =>
            string.Join(',', pairs.Select(pair => $"{pair.Key}={AsTyped(pair.Value)}")),
        _ => Convert.ToString(value, CultureInfo.InvariantCulture) ?? "",
    };

    private static string Kebab(string name) => JsonNamingPolicy.KebabCaseLower.ConvertName(name);
}
