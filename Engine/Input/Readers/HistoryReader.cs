namespace GpuSaddle.Inputs;

/// <summary>Reads what new users have rated: triples, or just item[,value] lines for one user.</summary>
internal static class HistoryReader
{
    /// <summary>The row id given to a history that names no user.</summary>
    public static ReadOnlySpan<byte> NewUser => "new"u8;

    /// <summary>
    /// <paramref name="isItem"/> knows the model's items, which tells user,item lines from item,value.
    /// </summary>
    public static Observations Read(DataSource input, ReadOptions? options = null, Func<string, bool>? isItem = null)
    {
        options = (options ?? new()) with { IsForScoring = true };
        using var sheet = Sheet.Open(input, options, isId: options.Columns is null ? isItem : null);
        var choice = options is { Columns: null, TimeColumn: null, DayFirst: null }
            ? WithoutUser(sheet, options, isItem ?? (_ => true))
            : null;
        return TripleReader.Read(sheet, choice ?? ColumnChoice.Of(sheet, options), options);
    }

    private static ColumnChoice? WithoutUser(Sheet sheet, ReadOptions options, Func<string, bool> isItem)
    {
        if (sheet.Header is { } header && ColumnChoice.Named(header, options).Row >= 0)
            return null;
        if (sheet.Header is { } own && options.PreferredColumns is [_, _, ..] preferred
            && ColumnNames.IndexOf(own, preferred[0]) < 0 && ColumnNames.IndexOf(own, preferred[1]) is >= 0 and int at)
        {
            int given = preferred is [_, _, string name] ? ColumnNames.IndexOf(own, name) : -1;
            if (given >= 0 || sheet.Width == 1)
                return new(-1, at, given);
        }
        if (sheet.Header is { } names && ColumnNames.Find(names, 1) is >= 0 and var item
            && ColumnNames.Find(names, 2) is var value && (sheet.Width <= 2 ? value >= 0 : item == 0))
        {
            return new(-1, item, value >= 0 ? value : 1);
        }
        if (sheet.Width != 2)
            return sheet.Width == 1 ? new(-1, 0) : null;
        // One user's items differ from line to line, where a column of users repeats itself.
        bool hasValues = sheet.IsNumeric(1) || options.Values is not null;
        bool itemsFirst = hasValues && (!sheet.Column(1).Any(isItem)
            || sheet.Column(0).Any(isItem) && 2 * sheet.Column(0).Distinct().Count() > sheet.Body.Count);
        return itemsFirst ? new(-1, 0, 1) : null;
    }
}
