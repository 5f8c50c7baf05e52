using System.Text.RegularExpressions;

namespace GpuSaddle.Tests.Input;

/// <summary>One small data set, sorted by user, to be written in any layout.</summary>
internal static partial class Log
{
    public static readonly (int User, int Item, int Rating)[] Rows = Generate();

    /// <summary>The cells as <see cref="Reading.Show"/> gives them.</summary>
    public static readonly string Ratings = Reading.Read(Text("user,item,rating", "{u},{i},{r}")).Show();

    public static readonly string Clicks = Reading.Read(Text("user,item", "{u},{i}")).Show();

    /// <summary>The header, if any, and a line for each row, with the braces filled in.</summary>
    public static string Text(string header, string row) => (header == "" ? "" : header + "\n")
        + string.Concat(Enumerable.Range(0, Rows.Length).Select(k => Fill(row, k) + "\n"));

    public static string Fill(string template, int k) => Slot().Replace(template, slot => slot.Value[1] switch
    {
        'u' => $"{Rows[k].User}",
        'i' => $"{Rows[k].Item}",
        'r' => $"{Rows[k].Rating}",
        'k' => $"{k}",
        'c' => $"{4100 + Rows[k].Item % 5}",
        'e' => k % 7 == 6 ? "buy" : "view",
        's' => k % 7 == 6 ? $"{9000 - k}" : "",
        't' => $"{1_430_000_000 + k * 7919 % 1000 * 977}",
        'd' => $"{DateTime.UnixEpoch.AddYears(44).AddSeconds(k * 7919 % 1000 * 977):s}Z",
        _ => throw new ArgumentException(slot.Value),
    });

    private static (int, int, int)[] Generate()
    {
        var random = new Random(1);
        return [.. Enumerable.Range(100, 25).SelectMany(user => Enumerable.Range(200, 30).OrderBy(_ => random.Next())
            .Take(8).Select(item => (user, item, random.Next(1, 6))))];
    }

    [GeneratedRegex(@"\{[a-z]\}")]
    private static partial Regex Slot();
}
