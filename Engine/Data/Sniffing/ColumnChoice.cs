using System.Globalization;

namespace GpuSaddle.Data;

/// <summary>Which fields hold what, counted from 0; −1 for what a file does not have.</summary>
internal sealed record ColumnChoice(int Row, int Column, int Value = -1, int Weight = -1)
{
    private const string Settle = "Give --columns ROW,COLUMN,VALUE";

    /// <summary>Whether the user named the columns, and so vouches for them.</summary>
    public bool Given { get; init; }

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public IEnumerable<int> Used => new[] { Row, Column, Value, Weight }.Where(index => index >= 0);

    public static string[] Split(string? option) => option?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    /// <summary>The columns that the option names, or else those that the header and the data leave no doubt about.</summary>
    public static ColumnChoice Of(Sheet sheet, string? option, bool idsOnly = false)
    {
        if (option is not null)
            return Parse(sheet, option) is var given && idsOnly ? given with { Value = -1, Weight = -1 } : given;
        if (sheet.Width < 2)
        {
            throw new InputException(sheet.Body.Count == 0 ? $"There are no rows of data in {sheet.Name}."
                : $"{sheet.Name} has one field on a line, where a row id and a column id are needed. "
                + "If its separator is unusual, give --separator.");
        }
        int Named(int role) => sheet.Header is null ? -1 : ColumnNames.Find(sheet.Header, role);
        int row = Named(0), column = Named(1), value = Named(2);
        bool bothNamed = row >= 0 && column >= 0;
        var free = Enumerable.Range(0, sheet.Width).Except([row, column, value]).ToList();
        int wanted = (row < 0 ? 1 : 0) + (column < 0 ? 1 : 0) + (value < 0 && !idsOnly ? 1 : 0);
        if (sheet.Header is { } names)
        {
            free.RemoveAll(index => ColumnNames.IsTime(names[index]));
            if (free is [0, ..] && (free.Count > wanted || bothNamed || names[0] == "" && IsCounter(sheet)) && ColumnNames.IsIndex(names[0]))
                free.RemoveAt(0);
        }
        row = row >= 0 ? row : Take(free, sheet);
        column = column >= 0 ? column : Take(free, sheet);
        if (!bothNamed)
            RefuseTable(sheet, row, column, value < 0 && !idsOnly ? free : []);
        var choice = new ColumnChoice(row, column, idsOnly ? -1 : value);
        if (idsOnly)
            return choice;
        int weight = Array.FindIndex(sheet.Header ?? [], name => ColumnNames.Key(name) == "weight");
        return value < 0 ? choice.WithValue(sheet, free, bothNamed)
            : weight < 0 || weight == value ? choice
            : choice with { Warnings = [$"The weight column of {sheet.Name} is not used. {Settle},WEIGHT to use it."] };
    }

    /// <summary>Whether a column holds dates, as seconds or finer units since 1970, or as yyyymmdd.</summary>
    public static bool IsTimes(Sheet sheet, int index)
    {
        double[] numbers = [.. sheet.Column(index).Select(NumberOf).Where(double.IsFinite)];
        bool Within(double unit) => numbers.All(x => x >= 6e8 * unit && x < 2.2e9 * unit);
        return numbers.Length > 0 && ((Within(1) || Within(1e3) || Within(1e6) || Within(1e9)) && (numbers.Length < 3 || numbers.Max() - numbers.Min() > 100 || numbers.Min() > 1.0001e9)
            || sheet.Column(index).All(field => field.Length == 8 && field[0] is '1' or '2'
                && DateOnly.TryParseExact(field, "yyyyMMdd", CultureInfo.InvariantCulture, DateTimeStyles.None, out _)));
    }

    private static double NumberOf(string field) => NumberText.Parse(field, null, out double x) == NumberKind.Finite ? x : double.NaN;

    private static bool IsCounter(Sheet sheet) =>
        sheet.Body.Count > 2 && sheet.Column(0).Select((field, i) => NumberOf(field) - i).Distinct().ToArray() is [0 or 1];

    private static int Take(List<int> free, Sheet sheet)
    {
        int index = free.Count > 0 ? free[0] : throw new InputException($"{sheet.Name} does not have two columns of ids. {Settle}.");
        free.RemoveAt(0);
        return index;
    }

    private static void RefuseTable(Sheet sheet, int row, int column, List<int> further)
    {
        bool HasFractions(int index) => sheet.IsNumeric(index) && sheet.Column(index).Select(NumberOf).Any(x => double.IsFinite(x) && !double.IsInteger(x));
        int numeric = further.Count(index => sheet.IsNumeric(index) && !IsTimes(sheet, index));
        bool repeats = sheet.Column(row).Distinct().Count() < sheet.Body.Count;
        if (HasFractions(row) || HasFractions(column) || sheet.IsNumeric(column) && (numeric > 2 || numeric == 2 && !repeats && sheet.Body.Count > 2))
        {
            throw new InputException($"{sheet.Name} looks like a table of numbers, not like lines of row id, column id "
                + $"and value. Fill a table with 'gpusaddle complete', or give --columns ROW,COLUMN,VALUE.");
        }
        if (IsTimes(sheet, row) && IsTimes(sheet, column) is false && further.Count > 1)
            throw new InputException($"Column {sheet.NameOf(row)} of {sheet.Name} looks like timestamps, not ids. {Settle}.");
    }

    private static ColumnChoice Parse(Sheet sheet, string option)
    {
        int Find(string name)
        {
            string[] header = sheet.Header ?? [];
            if (int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int position))
            {
                int width = sheet.Body.Select(row => row.Fields.Length).Append(sheet.Width).Max();
                return position >= 1 && position <= width ? position - 1
                    : throw new InputException($"--columns asks for column {position}, but {sheet.Name} has columns 1 to {width}.");
            }
            int index = Array.IndexOf(header, name);
            index = index >= 0 ? index : Array.FindIndex(header, other => ColumnNames.Key(other) == ColumnNames.Key(name));
            return index >= 0 ? index : throw new InputException($"{sheet.Name} has no column named {Wording.Quote(name)}. "
                + (header.Length == 0 ? "It has no header, so give positions, counted from 1." : $"It has {string.Join(", ", header.Take(12).Select(Wording.Quote))}."));
        }

        string[] names = Split(option);
        int[] used = names.Length is >= 2 and <= 4 && !names.Contains("") ? [.. names.Select(Find)] : [];
        if (used.Length == 0 || used.Distinct().Count() < used.Length)
            throw new InputException("--columns takes two to four different names or positions: ROW,COLUMN[,VALUE[,WEIGHT]].");
        return new(used[0], used[1], used.Length > 2 ? used[2] : -1, used.Length > 3 ? used[3] : -1) { Given = true };
    }

    /// <summary>Picks the value from the columns that are left, where no name has said which it is.</summary>
    private ColumnChoice WithValue(Sheet sheet, List<int> free, bool idsNamed)
    {
        if (free.Count == 0)
            return sheet.Width == 2 ? this : this with { Warnings = [$"{sheet.Name} has no column of values, so every value is 1."] };
        var numeric = free.FindAll(index => sheet.IsNumeric(index) && !IsTimes(sheet, index));
        if (numeric.Count == 0 && free.Find(index => IsTimes(sheet, index)) is var times && IsTimes(sheet, times) && free.Contains(times) && (times == free[0]))
        {
            throw new InputException($"Column {sheet.NameOf(times)} of {sheet.Name} looks like timestamps, not values. Give "
                + $"--columns {Row + 1},{Column + 1} to count each line as 1, or --columns {Row + 1},{Column + 1},{times + 1} to use it.");
        }
        if (numeric.Count > 1 && (idsNamed || numeric[0] != free[0]) || numeric.Count > 0 && sheet.Header is null && IsCounter(sheet))
        {
            if (free.Count > 1 && (numeric.Count > 1 || numeric[0] != free[0]))
                throw new InputException($"It is unclear which columns of {sheet.Name} hold the ids and the value. {Settle}.");
        }
        int value = numeric.Count > 0 ? numeric[0] : free[0];
        bool sure = numeric.Count <= 1 && (value == free[0] || sheet.Header is not null);
        return this with
        {
            Value = value,
            Warnings = sure ? [] : [$"Column {sheet.NameOf(value)} of {sheet.Name} was taken for the value. {Settle} if that is wrong."],
        };
    }
}
