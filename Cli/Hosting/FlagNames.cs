using System.Text.Json;
using System.Text.RegularExpressions;

namespace GpuSaddle.Cli.Hosting;

/// <summary>
/// The library's messages name options as C# does, and the tool's name its flags: <c>FitOptions.MaxPasses</c> becomes
/// <c>--max-passes</c>, and <c>ReadOptions.Columns = "a,b"</c> becomes <c>--columns a,b</c>.
/// </summary>
internal static partial class FlagNames
{
    public static string In(string message) =>
        message.Contains("Options.", StringComparison.Ordinal) ? Setting().Replace(message, AsFlag) : message;

    private static string AsFlag(Match setting)
    {
        string name = JsonNamingPolicy.KebabCaseLower.ConvertName(setting.Groups["name"].Value);
        string value = setting.Groups["value"].Value;
        return (name, value) switch
        {
            ("auto-rank", _) => "--rank auto",
            ("auto-neighbours", _) => "--neighbours auto",
            ("rank", _) when setting.Groups["limit"].Success => "--max-rank",
            ("keep-seen-items", _) => "--no-seen",
            ("use-pattern", _) => "--no-pattern",
            ("decimal-comma", _) => value == "false" ? "--decimal point" : "--decimal comma",
            ("day-first", "false") => "--month-first",
            ("day-first", "") => "--day-first or --month-first",
            ("quotes", "") => "--quotes or --no-quotes",
            (_, "" or "true") => $"--{name}",
            (_, "false") => $"--no-{name}",
            _ => $"--{name} {AsTyped(value)}",
        };
    }

    private static string AsTyped(string value) => value switch
    {
        ['"', .. var text, '"'] => text,
        ['[', '"', .. var text, '"', ']'] => text,
        ['{', ' ', .. var pairs, ' ', '}'] => pairs.Replace(", [\"", ",").Replace("[\"", "").Replace("\"] = ", "="),
        _ when value.Split('.') is [[>= 'A' and <= 'Z', ..], var choice] =>
            JsonNamingPolicy.KebabCaseLower.ConvertName(choice),
        _ => value,
    };

    /// <summary>A property and any value. The comma between two settings goes, so that they can be pasted.</summary>
    [GeneratedRegex("""
        (?<limit>the\ limit\ in\ )? \b(Fit|Read)Options\.(?<name>[A-Z]\w+)
        (\ =\ (?<value> "[^"]*" | \["[^"]*"\] | \{\ .*?\ \} | -?\w+(\.\w+)? ) (,(?=\ (Fit|Read)Options\.))? )?
        """, RegexOptions.IgnorePatternWhitespace | RegexOptions.ExplicitCapture)]
    private static partial Regex Setting();
}
