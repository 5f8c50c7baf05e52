using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Finds the column of a side table or a list that holds its ids.</summary>
internal static class IdColumn
{
    private const int UserRole = 0, ItemRole = 1;

    /// <summary>What adds to the evidence of a column's name: that no value repeats, and its place.</summary>
    private const int Distinct = 4, Leftmost = 3;

    /// <summary>The column, and a warning if it is in doubt.</summary>
    public static (int Field, string? Warning) Find(Sheet sheet, ExpectedIds? expected)
    {
        string NameOf(int field) => sheet.Header?.ElementAtOrDefault(field) ?? "";
        int Evidence(int field) => ColumnNames.IdEvidence(NameOf(field));
        bool IsDistinct(int field) => sheet.Column(field).Distinct().Count() == sheet.Body.Count;
        bool Mostly(int field, Func<string, bool> test) => 2 * sheet.Column(field).Count(test) > sheet.Body.Count;
        bool IsKnown(int field) => expected?.Contains is { } isId && Mostly(field, isId);
        bool IsOf(int role, int field) => expected?.Names is { } names
            && ColumnNames.IndexOf([names[0], names[1]], NameOf(field)) is >= 0 and var own
                ? own == role
                : ColumnNames.Names(role, NameOf(field)) && Evidence(field) > 0;

        bool isNumbered = sheet.Header is not null && ColumnNames.IsIndex(NameOf(0)) && Counts([.. sheet.Column(0)]);
        int leftmost = !isNumbered ? 0 : Evidence(0) == 0 ? 1 : -1;
        int[] filled = [.. Enumerable.Range(0, sheet.Width).Where(field => Mostly(field, value => value != ""))];
        int[] fields = [.. filled.Where(field => field <= Math.Max(leftmost, 0) || Evidence(field) > 0 || IsKnown(field)
            || expected is not null && IsOf(expected.Role, field))];
        // Small numbers such as ages pass for ids by chance, so a name that says "id" is not overruled by them.
        int[] known = [.. fields.Where(field => IsKnown(field)
            && (Evidence(field) > 0 || IsDistinct(field) || field == leftmost))];
        int Best(IEnumerable<int> among, int otherwise) => among.OrderByDescending(field =>
            Evidence(field) + (IsDistinct(field) ? Distinct : 0) + (field == leftmost ? Leftmost : 0))
            .FirstOrDefault(otherwise);
        int best = Best(known.Length > 0 ? known : fields, 0);

        if (expected is null)
        {
            // Lines such as MovieLens's user, movie and tag describe the item.
            int item = Best(fields.Where(field => field != best && IsOf(ItemRole, field)), -1);
            return item < 0 || IsDistinct(best) || !IsOf(UserRole, best) ? (best, null)
                : (item, $"{sheet.Name} was taken to describe the ids under {sheet.NameOf(item)}. If it describes "
                    + $"those under {sheet.NameOf(best)}, give {sheet.Option(best)}.");
        }
        if (IsOf(1 - expected.Role, best))
            best = Best(fields.Where(field => IsOf(expected.Role, field)), best);
        return (best, Mismatch(sheet, best, expected, IsOf(1 - expected.Role, best)));
    }

    /// <summary>Whether the values count the lines, from 0 or from 1.</summary>
    public static bool Counts(IReadOnlyList<string> values) => values.Count > 2
        && values.Select((value, at) => NumberText.ValueOf(value) - at).Distinct().Take(2).ToArray() is [0 or 1];

    /// <summary>A warning if the ids are named as the other side's, or as another of the data's columns.</summary>
    private static string? Mismatch(Sheet sheet, int field, ExpectedIds expected, bool isOtherSide)
    {
        string name = sheet.Header?.ElementAtOrDefault(field) ?? "";
        string start = $"The ids of {sheet.Name} are under {sheet.NameOf(field)}";
        if (isOtherSide)
        {
            return $"{start}, which names {(expected.Role == UserRole ? "items" : "users")}, but it was given for "
                + $"{expected.Noun}s. Give it for the other side, or settle it with {sheet.Option(field)}.";
        }
        return expected.Names?[expected.Role] is { } own && ColumnNames.Key(own) != ColumnNames.Key(name)
            && !ColumnNames.IsIndex(name) && ColumnNames.IndexOf([.. expected.Header], name) >= 0
                ? $"{start}. The data has such a column too, but its {expected.Noun}s were read from "
                    + $"{Wording.Plain(own)}. Choose the same column in both."
                : null;
    }
}
