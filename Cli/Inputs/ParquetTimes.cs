using System.Globalization;
using Parquet.Meta;

namespace GpuSaddle.Cli.Inputs;

/// <summary>Writes Parquet's dates and timestamps in ISO 8601, with digits that a DateTime would drop.</summary>
internal static class ParquetTimes
{
    private const long Milli = 1000, Micro = 1000_000, Nano = 1000_000_000;

    /// <summary>
    /// For a column of dates or timestamps, how to write its integers; otherwise null. The element loses its logical
    /// type, so that a schema made afterwards gives those integers as they are stored.
    /// </summary>
    public static Func<long, string>? TakeOver(SchemaElement element)
    {
        Func<long, string>? write = (element.LogicalType, element.ConvertedType) switch
        {
            ({ DATE: not null }, _) or (_, ConvertedType.DATE) => Date,
            ({ TIMESTAMP: { } type }, _) => count => Timestamp(count, PerSecond(type.Unit), type.IsAdjustedToUTC),
            (_, ConvertedType.TIMESTAMP_MILLIS) => count => Timestamp(count, Milli, isUtc: true),
            (_, ConvertedType.TIMESTAMP_MICROS) => count => Timestamp(count, Micro, isUtc: true),
            _ => null,
        };
        if (write is not null)
            (element.LogicalType, element.ConvertedType) = (null, null);
        return write;
    }

    private static long PerSecond(TimeUnit unit) =>
        unit.MILLIS is not null ? Milli : unit.MICROS is not null ? Micro : Nano;

    private static string Date(long days) => Moment(days * TimeSpan.SecondsPerDay, "yyyy-MM-dd") ?? Digits(days);

    private static string Timestamp(long count, long perSecond, bool isUtc)
    {
        var (seconds, rest) = Math.DivRem(count, perSecond);
        if (rest < 0)
            (seconds, rest) = (seconds - 1, rest + perSecond);
        string fraction = rest == 0 ? "" : "." + Digits(perSecond + rest)[1..].TrimEnd('0');
        return Moment(seconds, "s") is { } whole ? whole + fraction + (isUtc ? "Z" : "") : Digits(count);
    }

    /// <summary>Null outside the years 1 to 9999, where databases keep their infinities.</summary>
    private static string? Moment(long seconds, string format) =>
        seconds >= DateTimeOffset.MinValue.ToUnixTimeSeconds() && seconds <= DateTimeOffset.MaxValue.ToUnixTimeSeconds()
            ? DateTimeOffset.FromUnixTimeSeconds(seconds).ToString(format, CultureInfo.InvariantCulture)
            : null;

    private static string Digits(long number) => number.ToString(CultureInfo.InvariantCulture);
}
