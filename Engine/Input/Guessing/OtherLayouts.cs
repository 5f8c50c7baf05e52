using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>Recognises the layouts of ratings and clicks that no choice of columns can read.</summary>
internal static class OtherLayouts
{
    private const string Mend = "Rewrite it with one row id, one column id and any value on each line";

    /// <summary>A message that names the layout, or null for one cell on a line.</summary>
    /// <param name="sheet">The input.</param>
    /// <param name="column">The field that would be taken for the column ids.</param>
    public static string? Of(Sheet sheet, int column) =>
        sheet.Header is null && sheet.LastTitle is [[.., >= '0' and <= '9', ':'] title] && !title.Contains(' ')
            ? $"{sheet.Name} names an item on a line of its own ({Wording.Quote(title)}) and lists its ratings below, "
                + $"as the Netflix Prize's files do. {Mend}."
        : HasListsAsLines(sheet)
            ? $"{sheet.Name} has a list of ids on each line, such as a user and then all that user's items. {Mend}."
        : 2 * sheet.Column(column).Count(IsList) > sheet.Body.Count
            ? $"Column {sheet.NameOf(column)} of {sheet.Name} holds a list of ids in each row. {Mend}."
        : null;

    /// <summary>Lines of many lengths, in which the fields after the second are like the second.</summary>
    private static bool HasListsAsLines(Sheet sheet)
    {
        if (sheet.Header?.Length > 2 || sheet.Body.Select(row => row.Filled).Distinct().Count() < 3)
            return false;
        bool[] alike = [.. sheet.Body.SelectMany(row => row.Fields.Take(row.Filled).Skip(2)
            .Select(field => HeaderSearch.Shape(field) == HeaderSearch.Shape(row[1])))];
        return alike.Count(same => same) > 0.9 * alike.Length
            && sheet.Body.CountBy(row => row.Filled).Max(width => width.Value) < 0.8 * sheet.Body.Count
            && (sheet.Body.Max(row => row.Filled) > 5 || sheet.Column(0).Distinct().Count() == sheet.Body.Count);
    }

    private static bool IsList(string field) =>
        field is ['[', .., ']'] && field.Contains(',')
        || field.Split([' ', ',', ';', '|'], StringSplitOptions.RemoveEmptyEntries) is { Length: > 2 } ids
            && ids.All(id => id.All(char.IsAsciiDigit)) && !NumberText.IsNumber(field);
}
