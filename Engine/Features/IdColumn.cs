using System.Text.RegularExpressions;

namespace GpuSaddle.Features;

/// <summary>Finds the column of a feature table that holds its ids.</summary>
internal static partial class IdColumn
{
    private const int UserRole = 0, ItemRole = 1;

    /// <summary>The evidence for a column, which adds up: its name, its place, and that no value repeats.</summary>
    private const int UsualId = 6, PlainId = 5, OtherId = 4, Distinct = 4, Leftmost = 3;

    /// <summary>The column, and a warning if another is as likely.</summary>
    /// <param name="sheet">The table.</param>
    /// <param name="isId">Tells the ids of the data, where they are known. A column of those is preferred.</param>
    public static (int Field, string? Warning) Find(Sheet sheet, Func<string, bool>? isId)
    {
        string NameOf(int field) => sheet.Header?.ElementAtOrDefault(field) ?? "";
        bool IsDistinct(int field) => sheet.Column(field).Distinct().Count() == sheet.Body.Count;
        bool Mostly(int field, Func<string, bool> test) => 2 * sheet.Column(field).Count(test) > sheet.Body.Count;

        bool isNumbered = sheet.Header is not null && ColumnNames.IsIndex(NameOf(0)) && Counts([.. sheet.Column(0)]);
        int leftmost = !isNumbered ? 0 : Evidence(NameOf(0)) == 0 ? 1 : -1;
        int[] fields = [.. Enumerable.Range(0, sheet.Width).Where(field => Mostly(field, value => value != ""))
            .Where(field => field <= Math.Max(leftmost, 0) || Evidence(NameOf(field)) > 0 || IsKnown(field))];
        bool IsKnown(int field) => isId is not null && Mostly(field, isId);
        // Small numbers such as ages pass for ids by chance, so a name that says "id" is not overruled by them.
        int[] known = [.. fields.Where(field => IsKnown(field)
            && (Evidence(NameOf(field)) > 0 || IsDistinct(field) || field == leftmost))];
        fields = known.Length > 0 ? known : fields;
        int best = fields.OrderByDescending(field =>
            Evidence(NameOf(field)) + (IsDistinct(field) ? Distinct : 0) + (field == leftmost ? Leftmost : 0))
            .FirstOrDefault();

        // Lines such as MovieLens's user, movie and tag describe the item.
        int item = fields.FirstOrDefault(field => field != best && Names(ItemRole, NameOf(field))
            && Evidence(NameOf(field)) > 0, -1);
        if (item < 0 || IsDistinct(best) || !Names(UserRole, NameOf(best)))
            return (best, null);
        return (item, isId is not null ? null : $"{sheet.Name} was taken to describe the ids under "
            + $"{sheet.NameOf(item)}. If it describes those under {sheet.NameOf(best)}, name that column as the id.");
    }

    /// <summary>Whether a header's name says that the column holds ids or codes, and not amounts.</summary>
    public static bool NamesCodes(string name) => ColumnNames.IsIndex(name) || Evidence(name) == UsualId
        || CodeName().IsMatch(name);

    /// <summary>Whether a field is a name that a column of ids is likely to have.</summary>
    public static bool NamesIds(string name) => Evidence(name) > 0;

    /// <summary>Whether the values count the lines, from 0 or from 1.</summary>
    public static bool Counts(IReadOnlyList<string> values) => values.Count > 2
        && values.Select((value, at) => NumberText.ValueOf(value) - at).Distinct().Take(2).ToArray() is [0 or 1];

    private static int Evidence(string name)
    {
        string key = ColumnNames.Key(name);
        bool isUsual = Names(UserRole, name) || Names(ItemRole, name);
        if (isUsual && (key.EndsWith("id", StringComparison.Ordinal) || key is "isbn" or "asin" or "sku"))
            return UsualId;
        return key == "id" ? PlainId : isUsual && key != "title" || ColumnNames.IsId(name) ? OtherId : 0;
    }

    private static bool Names(int role, string name) => ColumnNames.Find([name], role) == 0;

    [GeneratedRegex(@"((^|[^A-Za-z])(?i:id|key|ean|upc)|[a-z](Id|ID)|(?i:code|zip|phone|isbn(1[03])?))s?$")]
    private static partial Regex CodeName();
}
