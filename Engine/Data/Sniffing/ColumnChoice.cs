using System.Globalization;

namespace GpuSaddle.Data;

/// <summary>Which fields hold what, counted from 0; −1 for what a file does not have.</summary>
internal sealed record ColumnChoice(int Row, int Column, int Value = -1, int Weight = -1)
{
    private const string Settle = "Give --columns ROW,COLUMN,VALUE";

    /// <summary>Whether the user named the columns, and so vouches for them.</summary>
    public bool Given { get; init; }

    /// <summary>Whether only ids are wanted, so that what follows them does not matter.</summary>
    public bool IdsOnly { get; private init; }

    public int Time { get; init; } = -1;

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public IEnumerable<int> Used => new[] { Row, Column, Value, Weight }.Where(index => index >= 0);

    public static string[] Split(string? option) => option?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    /// <summary>
    /// The columns that the option names, or else those that the header and the data leave no doubt about.
    /// </summary>
    public static ColumnChoice Of(Sheet sheet, ReadOptions options, bool idsOnly = false)
    {
        int time = TimeColumn.Of(sheet, options);
        string? columns = options.IsTestFile ? WithoutAbsentWeight(sheet, options.Columns) : options.Columns;
        var choice = Of(sheet, columns, time, idsOnly);
        return choice.Used.Contains(time)
            ? throw new InputException($"Column {sheet.NameOf(time)} of {sheet.Name} cannot be the time as well.")
            : choice with { Time = options.IsTestFile ? -1 : time };
    }

    private static ColumnChoice Of(Sheet sheet, string? option, int time, bool idsOnly)
    {
        if (option is not null)
            return Parse(sheet, option) is var given && idsOnly ? given with { Value = -1, Weight = -1 } : given;
        if (sheet.Width < 2)
        {
            throw new InputException(sheet.Body.Count == 0 ? $"There are no rows of data in {sheet.Name}."
                : !sheet.IsText ? $"{sheet.Name} ({sheet.Summary.Format}) has one column, where two of ids are needed."
                : $"{sheet.Name} has one field on a line, where a row id and a column id are needed. "
                + "If its separator is unusual, give --separator.");
        }
        int Named(int role) => sheet.Header is null ? -1 : ColumnNames.Find(sheet.Header, role);
        int row = Named(0), column = Named(1), value = Named(2);
        bool bothNamed = row >= 0 && column >= 0;
        var free = Enumerable.Range(0, sheet.Width).Except([row, column, value, time]).ToList();
        int wanted = (row < 0 ? 1 : 0) + (column < 0 ? 1 : 0) + (value < 0 && !idsOnly ? 1 : 0);
        if (sheet.Header is { } names)
        {
            free.RemoveAll(index => ColumnNames.IsTime(names[index]));
            bool spare = free.Count > wanted || bothNamed || names[0] == "" && IsCounter(sheet);
            if (spare && free is [0, ..] && ColumnNames.IsIndex(names[0]))
                free.RemoveAt(0);
        }
        row = row >= 0 ? row : Take(free, sheet);
        column = column >= 0 ? column : Take(free, sheet);
        if (!bothNamed)
            RefuseTable(sheet, row, column, value < 0 && !idsOnly ? free : []);
        var choice = new ColumnChoice(row, column, idsOnly ? -1 : value) { IdsOnly = idsOnly }.WithDoubts(sheet);
        if (idsOnly)
            return choice;
        int weight = Array.FindIndex(sheet.Header ?? [], name => ColumnNames.Key(name) == "weight");
        return value < 0 ? choice.WithValue(sheet, free, bothNamed)
            : weight < 0 || weight == value ? choice
            : choice.Warn($"The weight column of {sheet.Name} is not used. {Settle},WEIGHT to use it.");
    }

    private static string? WithoutAbsentWeight(Sheet sheet, string? option) =>
        Split(option) is [_, _, _, string weight] names && sheet.IndexOf(weight) < 0
            ? string.Join(',', names[..^1])
            : option;

    /// <summary>Whether a column holds dates: seconds or finer units from 1989 to 2039, or yyyymmdd.</summary>
    private static bool IsTimes(Sheet sheet, int index)
    {
        double[] numbers = [.. NumbersIn(sheet, index)];
        // Ratings offset by a round billion are not the clock of one minute in 2001.
        bool Within(double unit) => numbers.All(x => x >= 6e8 * unit && x < 2.2e9 * unit)
            && numbers.Any(x => Math.Abs(x - 1e9 * unit) > 1000);
        static bool IsDate(string field) => field is ['1' or '2', _, _, _, _, _, _, _]
            && DateOnly.TryParseExact(field, "yyyyMMdd", CultureInfo.InvariantCulture, DateTimeStyles.None, out _);
        return numbers.Length > 0
            && (Within(1) || Within(1e3) || Within(1e6) || Within(1e9) || sheet.Column(index).All(IsDate));
    }

    private static bool IsValues(Sheet sheet, int index) => sheet.IsNumeric(index) && !IsTimes(sheet, index);

    private static IEnumerable<double> NumbersIn(Sheet sheet, int index) =>
        sheet.Column(index).Select(NumberText.ValueOf).Where(double.IsFinite);

    /// <summary>Whether the first column counts the lines, from 0 or from 1.</summary>
    private static bool IsCounter(Sheet sheet) => sheet.Body.Count > 2
        && sheet.Column(0).Select((field, i) => NumberText.ValueOf(field) - i).Distinct().ToArray() is [0 or 1];

    private static int Take(List<int> free, Sheet sheet)
    {
        if (free is not [int index, ..])
            throw new InputException($"{sheet.Name} does not have two columns of ids. {Settle}.");
        free.RemoveAt(0);
        return index;
    }

    private static void RefuseTable(Sheet sheet, int row, int column, List<int> further)
    {
        bool HasFractions(int index) => sheet.IsNumeric(index) && !NumbersIn(sheet, index).All(double.IsInteger);
        int numeric = further.Count(index => IsValues(sheet, index));
        bool repeats = sheet.Column(row).Distinct().Count() < sheet.Body.Count;
        bool isWide = sheet.IsNumeric(column) && (numeric > 2 || numeric == 2 && !repeats && sheet.Body.Count > 2);
        if (HasFractions(row) || HasFractions(column) || isWide)
        {
            throw new InputException($"{sheet.Name} looks like a table of numbers, not like lines of row id, column id "
                + "and value. Fill a table with 'gpusaddle complete', or give --columns ROW,COLUMN,VALUE.");
        }
        if (IsTimes(sheet, row) && !IsTimes(sheet, column) && further.Count > 1)
            throw new InputException($"Column {sheet.NameOf(row)} of {sheet.Name} holds times, not ids. {Settle}.");
    }

    private static ColumnChoice Parse(Sheet sheet, string option)
    {
        string[] names = Split(option);
        int[] used = names.Contains("") ? [] : [.. names.Select(name => sheet.Require(name, "--columns"))];
        if (used.Length is < 2 or > 4 || used.Distinct().Count() < used.Length)
            throw new InputException("--columns takes different names or positions: ROW,COLUMN[,VALUE[,WEIGHT]].");
        return new(used[0], used[1], used.Length > 2 ? used[2] : -1, used.Length > 3 ? used[3] : -1) { Given = true };
    }

    /// <summary>Picks the value from the columns that are left, where no name has said which it is.</summary>
    private ColumnChoice WithValue(Sheet sheet, List<int> free, bool idsNamed)
    {
        if (free is not [int next, ..])
            return sheet.Width == 2 || sheet.Header is null ? this
                : Warn($"{sheet.Name} has no column of values, so every value is 1.");
        var numeric = free.FindAll(index => IsValues(sheet, index));
        string countLines = $"Give --columns {Row + 1},{Column + 1} to count each line as 1";
        string doubt = $"Column {sheet.NameOf(next)} of {sheet.Name} looks like";
        if (numeric.Count == 0 && IsTimes(sheet, next))
            throw new InputException($"{doubt} timestamps, not values. {countLines}, or add ,{next + 1} to use it.");
        if (numeric.Count == 0 && sheet.Body.Count > 2 && sheet.Column(next).All(NumberText.IsText))
            throw new InputException($"{doubt} text, not values. {countLines}.");
        int value = numeric.FirstOrDefault(next);
        bool several = numeric.Count > 1, skips = value != next, numbered = sheet.Header is null && IsCounter(sheet);
        if (several && (idsNamed || skips) || numbered && (several || skips))
            throw new InputException($"It is unclear which columns of {sheet.Name} hold the ids and value. {Settle}.");
        var choice = this with { Value = value };
        return several || skips && sheet.Header is null
            ? choice.Warn($"Column {sheet.NameOf(value)} of {sheet.Name} was taken for the value. {Settle} if not.")
            : choice;
    }

    private ColumnChoice WithDoubts(Sheet sheet)
    {
        if (sheet is { Header: null, Body: [{ Fields: ["0", "1", "2"] }, ..] })
            return Warn($"{sheet.Name} starts with 0, 1, 2, which is read as data. If pandas wrote it, give --header.");
        static bool IsDecimal(string id) => id.Contains('.') && double.IsInteger(NumberText.ValueOf(id));
        string? id = sheet.Column(Row).Take(1).Concat(sheet.Column(Column).Take(1)).FirstOrDefault(IsDecimal);
        return id is null ? this : Warn($"Ids are compared as typed, so in {sheet.Name} {Wording.Quote(id)} is not "
            + FormattableString.Invariant($"'{NumberText.ValueOf(id):0}'."));
    }

    private ColumnChoice Warn(string warning) => this with { Warnings = [.. Warnings, warning] };
}
