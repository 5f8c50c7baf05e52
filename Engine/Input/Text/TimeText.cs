using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace GpuSaddle.Inputs;

/// <summary>Reads the times of one column as UTC ticks. A time without a zone is taken for UTC.</summary>
internal sealed partial class TimeText
{
    private const int LongestBytes = 64;

    /// <summary>Seconds since 1970 stay below this until the year 5138, and milliseconds passed it in 1973.</summary>
    private const double MostSeconds = 1e11;

    private static readonly string[] CompactForms = ["yyyyMMdd", "yyyyMMddHHmmss"];
    private static readonly DateTimeFormatInfo MonthThenDay = DateTimeFormatInfo.InvariantInfo;
    private static readonly DateTimeFormatInfo DayThenMonth =
        DateTimeFormatInfo.ReadOnly(new() { ShortDatePattern = "dd/MM/yyyy", MonthDayPattern = "dd MMMM" });

    private readonly bool _compact;
    private readonly bool? _dayFirst;

    /// <param name="sample">The column's first fields, which settle what one field alone leaves open.</param>
    /// <param name="dayFirst">As <see cref="ReadOptions.DayFirst"/>.</param>
    public TimeText(IEnumerable<string> sample, bool? dayFirst)
    {
        string[] fields = [.. sample.Where(field => field != "")];
        _compact = fields.Length > 0 && fields.All(field => Compact(field) is not null);
        bool Reads(string field, DateTimeFormatInfo order) => Date(field, order) is not null;
        var needed = fields.Where(field => Reads(field, DayThenMonth) != Reads(field, MonthThenDay))
            .Select(field => Reads(field, DayThenMonth));
        _dayFirst = dayFirst ?? (needed.Distinct().ToArray() is [bool only] ? only : null);
    }

    /// <summary>ISO 8601, with all the digits that the time has.</summary>
    public static string Format(DateTime time) =>
        time.ToString("yyyy-MM-ddTHH:mm:ss.FFFFFFFK", CultureInfo.InvariantCulture);

    /// <summary>Whether a field is a date that is more than a number.</summary>
    public static bool IsDate(string field) => (Date(field, MonthThenDay) ?? Date(field, DayThenMonth)) is not null;

    /// <summary>Whether the fields are dates, or count seconds or finer units from 1970 to 1989 – 2039.</summary>
    public static bool AreTimes(IEnumerable<string> column)
    {
        string[] fields = [.. column.Where(field => !NumberText.IsMissing(field))];
        double[] numbers = [.. fields.Select(NumberText.ValueOf).Where(double.IsFinite)];
        // Ratings offset by a round billion are not the clock of one minute in 2001.
        bool Within(double unit) => numbers.All(x => x >= 6e8 * unit && x < 2.2e9 * unit)
            && numbers.Any(x => Math.Abs(x - 1e9 * unit) > 1000);
        return 2 * numbers.Length > fields.Length
            ? Within(1) || Within(1e3) || Within(1e6) || Within(1e9) || fields.All(field => Compact(field) is not null)
            : 2 * fields.Count(IsDate) > fields.Length;
    }

    /// <summary>The field's time, or null if it has none that is beyond doubt.</summary>
    public long? Parse(ReadOnlySpan<byte> field)
    {
        if (field.Length is 0 or > LongestBytes)
            return null;
        if (!_compact && !field.Contains((byte)':') && field[1..].IndexOfAny("-/"u8) < 0 && field[0] <= '9'
            && double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out double count))
        {
            return SinceEpoch(count);
        }
        Span<char> text = stackalloc char[LongestBytes];
        text = text[..Encoding.UTF8.GetChars(field, text)];
        if (_compact)
            return Compact(text);
        // Where dates are written with points, the day comes first.
        bool? dayFirst = _dayFirst ?? (text is [_, '.', ..] or [_, _, '.', ..] ? true : null);
        long? time = Date(text, dayFirst is true ? DayThenMonth : MonthThenDay);
        return dayFirst is null && DayAndMonth().IsMatch(text) ? null : time;
    }

    /// <summary>The rest of a sentence that starts with the line of a field that has no time.</summary>
    public string Fault(string field) => NumberText.IsMissing(field) ? "has no time"
        : IsDate(field) && !_compact
            ? $"has {Wording.Quote(field)}, where day and month are unclear. "
                + "Give ReadOptions.DayFirst = true or ReadOptions.DayFirst = false"
            : $"has {Wording.Quote(field)}, which is not a time such as 2024-01-31T09:30:00Z or seconds since 1970";

    private static long? SinceEpoch(double count)
    {
        double ticksPerUnit = TimeSpan.TicksPerSecond;
        for (double most = MostSeconds; Math.Abs(count) >= most && ticksPerUnit >= 1; most *= 1000)
            ticksPerUnit /= 1000;
        double whole = Math.Floor(count), ticks = count * ticksPerUnit;
        if (!(ticks >= -DateTime.UnixEpoch.Ticks && ticks < (DateTime.MaxValue - DateTime.UnixEpoch).Ticks))
            return null;
        return DateTime.UnixEpoch.Ticks + (ticksPerUnit < 1 ? (long)ticks
            : (long)whole * (long)ticksPerUnit + (long)Math.Round((count - whole) * ticksPerUnit));
    }

    private static long? Compact(ReadOnlySpan<char> text) => text is ['1', '9', ..] or ['2', '0', ..]
        && DateTime.TryParseExact(text, CompactForms, MonthThenDay, DateTimeStyles.None, out var time)
            ? time.Ticks
            : null;

    private static long? Date(ReadOnlySpan<char> text, DateTimeFormatInfo order)
    {
        const DateTimeStyles Utc = DateTimeStyles.AssumeUniversal;
        text = text.EndsWith(" UTC") ? text[..^4] : text;
        return DateStart().IsMatch(text) && DateTimeOffset.TryParse(text, order, Utc, out var time)
            || DateTimeOffset.TryParseExact(text, "ddd MMM dd HH:mm:ss zzz yyyy", order, Utc, out time)
            || DateTimeOffset.TryParseExact(text, "yyyyMMddTHHmmss.FFFFFFFK", order, Utc, out time)
                ? time.UtcTicks
                : null;
    }

    /// <summary>A year, a month and a day. The runtime would also take "May 3" or "1.5" for a date.</summary>
    [GeneratedRegex(@"^([0-9]{4}([-/.])[0-9]{1,2}\2[0-9]|[0-9]{1,2}([-/.])[0-9]{1,2}(\3[0-9]{4}|/[0-9]{2}\b)"
        + @"|([A-Za-z]+,? )?([0-9]{1,2}[- ][A-Za-z]{3,9}|[A-Za-z]{3,9} [0-9]{1,2}),?[- ][0-9]{4})")]
    private static partial Regex DateStart();

    [GeneratedRegex("^[0-9]{1,2}[-/][0-9]")]
    private static partial Regex DayAndMonth();
}
