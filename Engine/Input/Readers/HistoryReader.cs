using System.Text;
using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Reads what new users have rated: cells, or just the items of one user with any values and times.</summary>
internal static class HistoryReader
{
    /// <summary>
    /// <paramref name="isItem"/> knows the model's items, which tells user,item lines from item,value.
    /// </summary>
    public static Observations Read(DataSource input, ReadOptions? options = null, Func<string, bool>? isItem = null)
    {
        options = (options ?? new()) with { IsForScoring = true };
        using var sheet = Sheet.Open(input, options, Purpose.Cells, options.Columns is null ? isItem : null);
        if (sheet.Body.Count == 0 && isItem is not null)
        {
            IdMap user = new([Encoding.UTF8.GetString(RowReader.NewUser)]), items = new([]);
            return new(user, items, new(1, 0, [0, 0], []), Reals.Of<float>([]), null)
            {
                Source =
                    sheet.Summary.WarnIf(true, $"{sheet.Name} has no rows, so it stands for a user with no entries."),
            };
        }
        var choice = options.Columns is null ? WithoutUser(sheet, options, isItem) : null;
        return TripleReader.Read(sheet, choice ?? ColumnGuess.Of(sheet, options), options);
    }

    /// <summary>Null if a column may hold users.</summary>
    private static ColumnChoice? WithoutUser(Sheet sheet, ReadOptions options, Func<string, bool>? isItem)
    {
        string[] header = sheet.Header ?? [];
        int Remembered(int role) => options.PreferredColumns?.ElementAtOrDefault(role) is { } name
            ? ColumnNames.IndexOf(header, name)
            : -1;
        int Named(int role) => Remembered(role) is >= 0 and var at ? at : ColumnNames.Find(header, role);
        if (Named(0) >= 0 && Named(0) != Named(1))
            return null;
        bool HoldsItems(ColumnEvidence column) => isItem is not null && column.Fields.Any(isItem);
        int[] time = TimeColumn.Of(sheet, options);
        var all = Enumerable.Range(0, sheet.Width).Select(index => new ColumnEvidence(sheet, index)).ToList();
        var times = all.FindAll(column => time.Contains(column.Index) || column.Index != Named(1) && sheet.Width > 1
            && (ColumnNames.IsTime(column.Name) || column.HoldsTimes && !HoldsItems(column)));
        var free = all.Except(times).Where(column => column.Index != Named(2)).ToList();
        if ((free.Find(column => column.Index == Named(1)) ?? free.FirstOrDefault()) is not { } item)
            return null;
        free.Remove(item);

        // One user's items differ from line to line, where a column of users repeats itself.
        bool Varies(ColumnEvidence column) => 2 * column.Distinct.Length > sheet.Body.Count;
        bool MayBeUser(ColumnEvidence other) => !ColumnNames.Mentions(other.Name, 1) && Remembered(2) < 0
            && (other.Index < item.Index || ColumnNames.IsId(other.Name) || ColumnNames.Mentions(other.Name, 0));
        bool MayBeItem(ColumnEvidence other) => !other.IsNumeric && options.Values is null
            ? HoldsItems(other) || !HoldsItems(item)
            : sheet.Width > 2 && !(other.IsScale && HoldsItems(item) && free.Count == 1)
                && (HoldsItems(other) || !HoldsItems(item))
                || (isItem is null || HoldsItems(other)) && !((isItem is null || HoldsItems(item)) && Varies(item));
        if (free.Exists(item.Index == Named(1) ? MayBeUser : MayBeItem))
            return null;

        // A model that was fitted without values takes none that is not named as one.
        int value = Named(2) >= 0 || options.PreferredColumns is [_, _] && header.Length > 0 ? Named(2)
            : free.Find(column => column.IsNumeric && !ColumnNames.IsId(column.Name) || options.Values is not null)
                ?.Index ?? -1;
        return new(-1, item.Index, value)
        {
            Time = time,
            Warnings = value < 0 && time is [] && times is [var first, ..] && options.PreferredColumns is not [_, _]
                ? [$"Column {first.Label} of {sheet.Name} holds times, which are never taken for values."]
                : [],
        };
    }
}
