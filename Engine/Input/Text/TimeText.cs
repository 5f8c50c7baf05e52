using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Reads the times of one column as UTC ticks. A time without a zone is taken for UTC.</summary>
internal sealed partial class TimeText
{
    /// <summary>ISO 8601, with all the digits that the time has.</summary>
    public const string Iso = "yyyy-MM-ddTHH:mm:ss.FFFFFFFK";

    private const string Unix = "unix", Spreadsheet = "spreadsheet";
    private const int LongestBytes = 96;
    private const DateTimeStyles Utc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AllowWhiteSpaces;

    /// <summary>Seconds since 1970 stay below this until the year 5138, and milliseconds passed it in 1973.</summary>
    private const double MostSeconds = 1e11;

    /// <summary>A spreadsheet's day numbers for 1954 and 2064, and for the end of 9999.</summary>
    private const double FirstSerial = 20_000, LastSerial = 60_000, MostSerial = 2_958_465;

    private static readonly string[] CompactForms = ["yyyyMMdd", "yyyyMMddHH", "yyyyMMddHHmm", "yyyyMMddHHmmss"];

    /// <summary>
    /// From web servers, Twitter, C, JavaScript, Python's logs, Oracle, SAS, Db2, cameras and Amazon.
    /// </summary>
    private static readonly string[] OtherForms =
    [
        "d/MMM/yyyy:HH:mm:ss.FFFFFFF zzz", "d/MMM/yyyy:HH:mm:ss", "d/MMM/yyyy HH:mm:ss", "d/MMM/yyyy",
        "ddd MMM d HH:mm:ss zzz yyyy", "ddd MMM d HH:mm:ss yyyy", "ddd MMM d HH:mm:ss 'UTC' yyyy",
        "ddd MMM d yyyy HH:mm:ss 'GMT'zzz", "yyyyMMddTHHmmss.FFFFFFFK", "yyyyMMdd HH:mm:ss", "yyyyMMdd HHmmss",
        "yyyy-MM-dd HH:mm:ss,FFFFFF", "d-MMM-yy", "d-MMM-yy H:mm", "d-MMM-yy H:mm:ss", "d-MMM-yy h.mm.ss.FFFFFFF tt",
        "d-MMM-yy h.mm.ss.FFFFFFF'00' tt", "ddMMMyyyy", "ddMMMyyyy:HH:mm:ss", "ddMMMyy:HH:mm:ss",
        "yyyy-MM-dd-HH.mm.ss.FFFFFFF", "yyyy:MM:dd HH:mm:ss", "MM d, yyyy",
    ];

    private static readonly DateTimeFormatInfo MonthThenDay = DateTimeFormatInfo.InvariantInfo;
    private static readonly DateTimeFormatInfo DayThenMonth =
        DateTimeFormatInfo.ReadOnly(new() { ShortDatePattern = "dd/MM/yyyy", MonthDayPattern = "dd MMMM" });

    private readonly string[]? _patterns;
    private readonly bool? _dayFirst;

    /// <param name="sample">The column's first fields, which settle what one field alone leaves open.</param>
    /// <param name="dayFirst">As <see cref="ReadOptions.DayFirst"/>.</param>
    /// <param name="format">As <see cref="ReadOptions.TimeFormat"/>.</param>
    public TimeText(IEnumerable<string> sample, bool? dayFirst, string? format = null)
    {
        string[] fields = [.. sample.Where(field => field != "")];
        bool All(Func<string, bool> test) => format is null && fields.Length > 0 && fields.All(test);
        IsSerial = format == Spreadsheet || All(field => NumberText.ValueOf(field) is >= FirstSerial and < LastSerial);
        _patterns = format is not (null or Unix or Spreadsheet) ? [format]
            : All(IsCompact) ? CompactForms
            : All(field => field.Length == 6 && IsCompact(field + "01")) ? ["yyyyMM"]
            : null;
        if (format is not (null or Unix or Spreadsheet) && !format.Contains("yy", StringComparison.Ordinal))
        {
            throw new InputException($"{Settings.TimeFormat()} takes unix, spreadsheet or a pattern with a year, such "
                + $"as yyyy-MM-dd, and not {Wording.Quote(format)}.");
        }
        bool Reads(string field, DateTimeFormatInfo order) => Date(field, order) is not null;
        var needed = fields.Where(field => Reads(field, DayThenMonth) != Reads(field, MonthThenDay))
            .Select(field => Reads(field, DayThenMonth));
        _dayFirst = dayFirst ?? (needed.Distinct().ToArray() is [bool only] ? only : null);
    }

    /// <summary>Whether numbers are read as a spreadsheet's days.</summary>
    public bool IsSerial { get; }

    /// <summary>The time of a year, a month by number or name, and any day and hour. Null if there is none.</summary>
    public static long? OfParts(string[] parts)
    {
        double Part(int at, int usual) => at < parts.Length ? NumberText.ValueOf(parts[at]) : usual;
        string month = double.IsNaN(Part(1, 1)) ? parts[1] : FormattableString.Invariant($"{Part(1, 1)}");
        return Exact(FormattableString.Invariant($"{Part(0, 0)}-{month}-{Part(2, 1)}-{Part(3, 0)}"),
            ["yyyy-M-d-H", "yyyy-MMM-d-H", "yyyy-MMMM-d-H"]);
    }

    public static string Format(DateTime time) => time.ToString(Iso, CultureInfo.InvariantCulture);

    /// <summary>Whether a field is a date that is more than a number.</summary>
    public static bool IsDate(string field) => AsDate(field) is not null;

    /// <summary>Such a date's time, with the month first where that is open.</summary>
    public static long? AsDate(string field) =>
        field.Length > LongestBytes ? null : Date(field, MonthThenDay) ?? Date(field, DayThenMonth);

    /// <summary>Whether the fields are dates, or count seconds or finer units from 1970 to 1989 – 2039.</summary>
    public static bool AreTimes(IEnumerable<string> column)
    {
        string[] fields = [.. column.Where(field => !NumberText.IsMissing(field))];
        double[] numbers = [.. fields.Select(NumberText.ValueOf).Where(double.IsFinite)];
        // Ratings offset by a round billion are not the clock of one minute in 2001.
        bool Within(double unit) => numbers.All(x => x >= 6e8 * unit && x < 2.2e9 * unit)
            && numbers.Any(x => Math.Abs(x - 1e9 * unit) > 1000);
        return 2 * numbers.Length > fields.Length
            ? Within(1) || Within(1e3) || Within(1e6) || Within(1e9) || fields.All(IsCompact)
            : 2 * fields.Count(IsDate) > fields.Length;
    }

    /// <summary>The field's time, or null if it has none that is beyond doubt.</summary>
    public long? Parse(ReadOnlySpan<byte> field)
    {
        if (field.Length is 0 or > LongestBytes)
            return null;
        if (_patterns is null && PlainIso(field) is { } plain)
            return plain;
        if (_patterns is null && !field.Contains((byte)':') && field[1..].IndexOfAny("-/"u8) < 0 && field[0] <= '9'
            && double.TryParse(field, NumberStyles.Float, CultureInfo.InvariantCulture, out double count))
        {
            return !IsSerial ? SinceEpoch(count) : count is >= 0 and < MostSerial ? DateTime.FromOADate(count).Ticks
                : null;
        }
        Span<char> text = stackalloc char[LongestBytes];
        text = text[..Encoding.UTF8.GetChars(field, text)];
        if (_patterns is not null)
            return Exact(text, _patterns);
        // Where dates are written with points, the day comes first.
        bool? dayFirst = _dayFirst ?? (text is [_, '.', ..] or [_, _, '.', ..] ? true : null);
        long? time = Date(text, dayFirst is true ? DayThenMonth : MonthThenDay);
        return dayFirst is null && DayAndMonth().IsMatch(text) ? null : time;
    }

    /// <summary>The rest of a sentence that starts with the line of a field that has no time.</summary>
    public string Fault(string field) => NumberText.IsMissing(field) ? "has no time"
        : IsDate(field) && _patterns is null
            ? $"has {Wording.Quote(field)}, where day and month are unclear. "
                + $"Give {Settings.DayFirst(true)} or {Settings.DayFirst(false)}"
            : $"has {Wording.Quote(field)}, which is not a time such as 2024-01-31T09:30:00Z or seconds since 1970. "
                + $"If it is one, give its pattern with {Settings.TimeFormat()}";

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

    /// <summary>The commonest forms, 2024-01-31 and 2024-01-31T09:30:00Z, ten times sooner than any other.</summary>
    private static long? PlainIso(ReadOnlySpan<byte> field)
    {
        ReadOnlySpan<byte> form = "0000-00-00T00:00:00Z"u8;
        if (field.Length is not (10 or 16 or 19 or 20))
            return null;
        Span<int> parts = stackalloc int[7];
        for (int at = 0, part = 0; at < field.Length; at++)
        {
            if (form[at] == '0' && char.IsAsciiDigit((char)field[at]))
                parts[part] = 10 * parts[part] + (field[at] - '0');
            else if (field[at] == form[at] || form[at] == 'T' && field[at] == ' ')
                part++;
            else
                return null;
        }
        return parts is [> 0 and var year, >= 1 and <= 12 and var month, > 0 and var day, < 24, < 60, < 60, _]
            && day <= DateTime.DaysInMonth(year, month)
                ? new DateTime(year, month, day, parts[3], parts[4], parts[5]).Ticks
                : null;
    }

    /// <summary>Whether the text is a date packed into digits, such as 20240131.</summary>
    public static bool IsCompact(string text) =>
        text is ['1', '9', ..] or ['2', '0', ..] && Exact(text, CompactForms) is not null;

    private static long? Exact(ReadOnlySpan<char> text, string[] patterns) =>
        DateTimeOffset.TryParseExact(text, patterns, MonthThenDay, Utc, out var time) ? time.UtcTicks : null;

    private static long? Date(ReadOnlySpan<char> text, DateTimeFormatInfo order)
    {
        text = text is ['[', .. var inner, ']'] ? inner : text;
        // The name of a zone may follow its offset.
        text = text.EndsWith(" UTC") ? text[..^4] : text.IndexOfAny('(', '[') is > 0 and var at ? text[..at] : text;
        return DateStart().IsMatch(text) && DateTimeOffset.TryParse(text, order, Utc, out var time) ? time.UtcTicks
            : text.ContainsAnyInRange('0', '9') && text.ContainsAnyExceptInRange('0', '9') ? Exact(text, OtherForms)
            : null;
    }

    /// <summary>A year, a month and a day. The runtime would also take "May 3" or "1.5" for a date.</summary>
    [GeneratedRegex(@"^([0-9]{4}([-/.])[0-9]{1,2}\2[0-9]|[0-9]{1,2}([-/.])[0-9]{1,2}(\3[0-9]{4}|/[0-9]{2}\b)"
        + @"|([A-Za-z]+,? )?([0-9]{1,2}[- ][A-Za-z]{3,9}|[A-Za-z]{3,9} [0-9]{1,2}),?[- ][0-9]{4})")]
    private static partial Regex DateStart();

    [GeneratedRegex("^[0-9]{1,2}[-/][0-9]")]
    private static partial Regex DayAndMonth();
}
