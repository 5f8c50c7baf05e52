namespace GpuSaddle.Inputs;

/// <summary>Finds the column that <see cref="ReadOptions.TimeColumn"/> asks for.</summary>
internal static class TimeColumn
{
    public const string Auto = "auto";

    /// <summary>The name of a column, other than those in use, that surely holds times.</summary>
    public static string? Unused(Sheet sheet, IEnumerable<int> used) => Enumerable.Range(0, sheet.Width).Except(used)
        .Select(index => new ColumnEvidence(sheet, index))
        .FirstOrDefault(column => (ColumnNames.IsTime(column.Name) || !column.IsNumeric) && column.HoldsTimes)?.Label;

    /// <summary>The column counted from 0, or −1 if none is asked for.</summary>
    public static int Of(Sheet sheet, ReadOptions options)
    {
        if (options.Order is { } order && !Enum.IsDefined(order))
            throw new InputException($"{Setting.Read(nameof(options.Order))} must be time or rows.");
        if (options is { Order: EventOrder.Rows, TimeColumn: not null })
        {
            throw new InputException($"{Setting.Read(nameof(options.Order), EventOrder.Rows)} takes the order from the "
                + "rows, so it cannot be given with a time column.");
        }
        if ((options.TimeColumn?.Trim() ?? (options.Order == EventOrder.Time ? Auto : null)) is not { } name)
        {
            return options.DayFirst is null ? -1
                : throw new InputException("ReadOptions.DayFirst goes only with a time column.");
        }
        if (!name.Equals(Auto, StringComparison.OrdinalIgnoreCase))
            return options.IsTestFile ? sheet.IndexOf(name) : sheet.Require(name, "ReadOptions.TimeColumn");
        bool IsNamed(int index) => ColumnNames.IsTime(sheet.Header?.ElementAtOrDefault(index) ?? "");
        bool HoldsTimes(int index) => TimeText.AreTimes(sheet.Column(index));
        bool HoldsDates(int index) => HoldsTimes(index) && !sheet.IsNumeric(index);
        int[] free =
        [
            .. Enumerable.Range(0, sheet.Width).Except(ColumnChoice.Split(options.Columns).Select(sheet.IndexOf))
                .Except(Enumerable.Range(0, 3).Select(role => ColumnNames.Find(sheet.Header ?? [], role))),
        ];
        // Long ids and ISBNs can pass for seconds, so the surest evidence is asked first.
        Func<int, bool>[] tests = [index => IsNamed(index) && HoldsTimes(index), HoldsDates, IsNamed, HoldsTimes];
        return tests.Select(test => free.Where(test).ToArray()).FirstOrDefault(found => found.Length > 0) switch
        {
            [int only] => only,
            [int own, int key, ..] when key >= sheet.OwnWidth && own < sheet.OwnWidth => own,
            _ when options.IsTestFile => -1,
            null when options.TimeColumn is null => -1,
            null => throw new InputException($"{sheet.Name} has no column that looks like times. If it has one, "
                + "give its name or position with ReadOptions.TimeColumn." + sheet.OtherSheets),
            var several => throw new InputException($"{sheet.Name} has several columns of times: "
                + $"{string.Join(", ", several.Select(sheet.NameOf))}. Choose one with ReadOptions.TimeColumn."),
        };
    }
}
