using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;
using GpuSaddle.Input;

namespace GpuSaddle.Features;

/// <summary>Reads values on a scale: numbers, prices, percentages, dates and the years of titles.</summary>
internal static partial class Quantities
{
    private const double MostDaysInYear = 366;

    /// <summary>A column's values as numbers, or as years, with NaN for any that are not.</summary>
    public static double[] Of(RawColumn column, FeatureKind kind)
    {
        if (kind != FeatureKind.Date)
            return [.. column.Values.Select(text => NumberOf(text, column))];
        // The column as a whole may tell the day from the month.
        var times = new TimeText(column.Values.Where(HasYearLast), dayFirst: null);
        return [.. column.Values.Select(text =>
            HasYearLast(text) && times.Parse(Encoding.UTF8.GetBytes(text)) is { } ticks
                ? YearOf(new DateTime(ticks))
                : YearOf(text))];
    }

    public static bool IsNumber(string text) => NumberText.IsNumber(NumberText.WithoutUnit(text));

    public static bool IsUnclear(string text, RawColumn column) =>
        NumberText.Parse(NumberText.WithoutUnit(text), column.DecimalComma, out _) == NumberKind.Ambiguous;

    /// <summary>As <see cref="NumberText.StyleOf"/>, but null for a column that is not mostly numbers.</summary>
    public static bool? StyleOf(IReadOnlyList<string> texts) =>
        NumberText.AreMost(texts.Select(NumberText.WithoutUnit))
            ? NumberText.StyleOf(texts.Select(NumberText.WithoutUnit)) : null;

    public static bool IsDate(string text) => !EndsInYear(text) && !double.IsNaN(YearOf(text));

    /// <summary>Whether the text is a title such as "Alien (1979)" or "Fargo (2014–2024)".</summary>
    public static bool EndsInYear(string text) => TitleYear().IsMatch(text);

    public static string WithoutYear(string text) => TitleYear().Replace(text, "");

    private static double NumberOf(string text, RawColumn column) =>
        NumberText.Parse(NumberText.WithoutUnit(text), column.DecimalComma, out double x) == NumberKind.Finite ? x
            : double.NaN;

    /// <summary>The year with its fraction. Of 01/02/2024, whose day and month are in doubt, only the year.</summary>
    private static double YearOf(string text)
    {
        if ((TitleYear().Match(text) is { Success: true } title ? title : PlainYear().Match(text)).Groups["year"]
            is { Success: true } year)
        {
            return int.Parse(year.ValueSpan, CultureInfo.InvariantCulture);
        }
        const DateTimeStyles InUtc = DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal;
        return FullDate().IsMatch(text) && DateTime.TryParse(text, CultureInfo.InvariantCulture, InUtc, out var date)
            ? YearOf(date)
            : TimeText.AsDate(text) is { } ticks ? YearOf(new DateTime(ticks)) : double.NaN;
    }

    private static double YearOf(DateTime date) =>
        date.Year + (date - new DateTime(date.Year, 1, 1)).TotalDays / MostDaysInYear;

    private static bool HasYearLast(string text) => PlainYear().Match(text).Groups[1].Success;

    [GeneratedRegex(@"\((?<year>1[5-9][0-9]{2}|20[0-9]{2})( ?[-–] ?([0-9]{4})?)?\)$", RegexOptions.RightToLeft)]
    private static partial Regex TitleYear();

    [GeneratedRegex(@"^([0-9]{1,2}[-/.][0-9]{1,2}[-/.])?(?<year>[12][0-9]{3})( [0-9]{1,2}:[0-9:]+( [AP]M)?)?$")]
    private static partial Regex PlainYear();

    // 2024-02-01, 01-Feb-2024 or February 1, 2024, before any time of day.
    [GeneratedRegex(
        @"^([12][0-9]{3}[-/][0-9]{1,2}\b|([0-9]{1,2}[- ])?[A-Za-z]{3,9}[- ]([0-9]{1,2},? )?[12][0-9]{3}\b)")]
    private static partial Regex FullDate();
}
