using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Finds the column that <see cref="ReadOptions.TimeColumn"/> asks for.</summary>
internal static class TimeColumn
{
    public const string Auto = "auto";

    /// <summary>The name of a column, other than those in use, that surely holds times.</summary>
    public static string? Unused(Sheet sheet, IEnumerable<int> used) => Enumerable.Range(0, sheet.Width).Except(used)
        .Select(index => new ColumnEvidence(sheet, index))
        .FirstOrDefault(column => (ColumnNames.SuggestsTime(column.Name) || ColumnNames.IsTime(column.Name)
            || !column.IsNumeric) && !ColumnNames.IsMilestone(column.Name) && column.HoldsTimes)?.Label;

    /// <summary>The column counted from 0, or the columns of a date in parts; none if none is asked for.</summary>
    public static int[] Of(Sheet sheet, ReadOptions options)
    {
        if (options.Order is { } order && !Enum.IsDefined(order))
            throw new InputException($"{Settings.Order()} must be time or rows.");
        if (options is { Order: EventOrder.Rows, TimeColumn: not null })
        {
            throw new InputException($"{Settings.Order(EventOrder.Rows)} takes the order from the rows, so it cannot "
                + "be given with a time column.");
        }
        if ((options.TimeColumn?.Trim() ?? (options.Order == EventOrder.Time ? Auto : null)) is not { } name)
        {
            var idle = options.DayFirst is null ? Settings.TimeFormat() : Settings.DayFirst();
            return options is { DayFirst: null, TimeFormat: null } ? []
                : throw new InputException($"{idle} goes only with a time column.");
        }
        int[] parts = ColumnNames.DateParts(sheet.Header ?? sheet.PartitionKeys);
        parts = Array.ConvertAll(parts, part => part + (sheet.Header is null ? sheet.OwnWidth : 0));
        if (name.Equals(Auto, StringComparison.OrdinalIgnoreCase))
            return Find(sheet, options, parts);
        string[] names = sheet.IndexOf(name) >= 0 ? [name] : ColumnNames.Split(name);
        int[] given = [.. names.Select(one =>
            options.IsTestFile ? sheet.IndexOf(one) : sheet.Require(one, Settings.TimeColumn())).Where(at => at >= 0)];
        if (given.Length > 4)
            throw new InputException($"{Settings.TimeColumn()} takes one column, or YEAR,MONTH[,DAY[,HOUR]].");
        // The day of the month is no time without its month and year.
        return given is [int one] && parts.IndexOf(one) is > 0 and var last && AreDate(sheet, parts[..(last + 1)])
            ? parts[..(last + 1)]
            : given;
    }

    private static bool AreDate(Sheet sheet, int[] parts) => parts.Length > 0
        && sheet.Body.Any(row => TimeText.OfParts([.. parts.Select(part => row[part])]) is not null);

    private static int[] Find(Sheet sheet, ReadOptions options, int[] parts)
    {
        int[] named = [.. Enumerable.Range(0, 3).Select(role => ColumnNames.Find(sheet.Header ?? [], role))];
        int[] given = [.. ColumnNames.Split(options.Columns).Select(sheet.IndexOf)];
        var free = Enumerable.Range(0, sheet.Width).Except([.. given, .. named])
            .Select(index => new ColumnEvidence(sheet, index)).ToList();
        int[] ids = [.. given.Take(2).Concat(named[..2]).Concat(free.Where(c => !c.HoldsTimes).Select(c => c.Index))
            .Where(index => index >= 0).Distinct().Take(2)];
        bool BelongsToId(ColumnEvidence column) => ColumnNames.IsMilestone(column.Name) || ids.Any(column.IsFixedBy);
        bool IsNamed(ColumnEvidence column) => ColumnNames.IsTime(column.Name);
        bool Suggests(ColumnEvidence column) => ColumnNames.SuggestsTime(column.Name);

        // Long ids and ISBNs can pass for seconds, so the surest evidence is asked first.
        Predicate<ColumnEvidence>[] tests =
        [
            c => IsNamed(c) && c.HoldsTimes, c => c.HoldsTimes && !c.IsNumeric, IsNamed,
            c => c.HoldsTimes && Suggests(c), c => c.HoldsTimes,
            c => Suggests(c) && (options.TimeFormat is not null || new TimeText(c.Fields, null).IsSerial),
        ];
        List<ColumnEvidence>? Surest(List<ColumnEvidence> among) =>
            tests.Select(among.FindAll).FirstOrDefault(found => found.Count > 0);
        // A date that belongs to an item or a user is the last resort, and the review then warns of it.
        var found = Surest(free.FindAll(column => !tests.Any(test => test(column)) || !BelongsToId(column)));
        if (found is null && AreDate(sheet, parts))
            return parts;
        return (found ?? Surest(free)) switch
        {
            [var only] => [only.Index],
            [var own, var key, ..] when key.Index >= sheet.OwnWidth && own.Index < sheet.OwnWidth => [own.Index],
            _ when options.IsTestFile => [],
            null when options.TimeColumn is null => [],
            null => throw new InputException($"{sheet.Name} has no column that looks like times. If it has one, "
                + $"give its name or position with {Settings.TimeColumn()}.{sheet.OtherSheets}"),
            var several => throw new InputException($"{sheet.Name} has several columns of times: "
                + $"{string.Join(", ", several.Select(column => column.Label))}. Choose one with "
                + $"{Settings.TimeColumn()}."),
        };
    }
}
