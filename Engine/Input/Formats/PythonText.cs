using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace GpuSaddle.Input;

/// <summary>Turns what Python prints into JSON: single quotes, None, True, False and a bare NaN.</summary>
internal static partial class PythonText
{
    public static byte[] ToJson(ReadOnlySpan<byte> line) =>
        Encoding.UTF8.GetBytes(Token().Replace(TextEncodings.Decode(line), token => token.Value switch
        {
            "NaN" or "nan" or "None" => "null",
            "True" or "False" => token.Value.ToLowerInvariant(),
            _ => $"\"{Escape().Replace(token.Groups["text"].Value, Unescaped)}\"",
        }));

    private static string Unescaped(Match escape) => escape.Value switch
    {
        "\"" => "\\\"",
        @"\'" => "'",
        ['\\', 'x', _, _] => @"\u00" + escape.Value[2..],
        ['\\', 'U', _, ..] => char.ConvertFromUtf32(
            int.Parse(escape.ValueSpan[2..], NumberStyles.HexNumber, CultureInfo.InvariantCulture)),
        _ => escape.Value,
    };

    [GeneratedRegex("""u?"(?<text>(?>[^"\\]+|\\.)*)"|u?'(?<text>(?>[^'\\]+|\\.)*)'|NaN|nan|None|True|False""")]
    private static partial Regex Token();

    [GeneratedRegex(@"""|\\x[0-9a-f]{2}|\\U000[1-9a-f][0-9a-f]{4}|\\.")]
    private static partial Regex Escape();
}
