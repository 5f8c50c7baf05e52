using System.Globalization;
using Parquet.Meta;

namespace GpuSaddle.Cli.Inputs;

/// <summary>Parquet's dates and timestamps. One with digits that a DateTime would drop becomes ISO 8601.</summary>
internal static class ParquetTimes
{
    private const long Milli = 1000, Micro = 1000_000, Nano = 1000_000_000;

    /// <summary>
    /// For a column of dates or timestamps, how to add its integers; otherwise null. The element loses its logical
    /// type, so that a schema made afterwards gives those integers as they are stored.
    /// </summary>
    public static Action<RecordColumn, long>? TakeOver(SchemaElement element)
    {
        Action<RecordColumn, long>? write = (element.LogicalType, element.ConvertedType) switch
        {
            ({ DATE: not null }, _) or (_, ConvertedType.DATE) => (cells, days) => cells.Add(Date(days)),
            ({ TIMESTAMP: { } type }, _) => (cells, count) =>
                Add(cells, count, PerSecond(type.Unit), type.IsAdjustedToUTC),
            (_, ConvertedType.TIMESTAMP_MILLIS) => (cells, count) => Add(cells, count, Milli, isUtc: true),
            (_, ConvertedType.TIMESTAMP_MICROS) => (cells, count) => Add(cells, count, Micro, isUtc: true),
            _ => null,
        };
        if (write is not null)
            (element.LogicalType, element.ConvertedType) = (null, null);
        return write;
    }

    private static long PerSecond(TimeUnit unit) =>
        unit.MILLIS is not null ? Milli : unit.MICROS is not null ? Micro : Nano;

    private static string Date(long days) => Moment(days * TimeSpan.SecondsPerDay, "yyyy-MM-dd") ?? Digits(days);

    private static void Add(RecordColumn cells, long count, long perSecond, bool isUtc)
    {
        var (ticks, rest) = Int128.DivRem((Int128)count * TimeSpan.TicksPerSecond, perSecond);
        ticks += DateTime.UnixEpoch.Ticks;
        if (rest == 0 && ticks >= 0 && ticks <= DateTime.MaxValue.Ticks)
            cells.Add(new DateTime((long)ticks, isUtc ? DateTimeKind.Utc : DateTimeKind.Unspecified));
        else
            cells.Add(Timestamp(count, perSecond, isUtc));
    }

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
