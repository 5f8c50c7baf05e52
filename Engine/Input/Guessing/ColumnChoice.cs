namespace GpuSaddle.Inputs;

/// <summary>Which fields hold what, counted from 0; −1 for what a file does not have.</summary>
internal sealed record ColumnChoice(int Row, int Column, int Value = -1, int Weight = -1)
{
    public int Time { get; init; } = -1;

    /// <summary>Whether the user named the columns, and so vouches for them.</summary>
    public bool Given { get; init; }

    /// <summary>Whether only ids are wanted, so that what follows them does not matter.</summary>
    public bool IdsOnly { get; init; }

    /// <summary>Whether the names are those that a model was fitted with, so that nothing more is looked for.</summary>
    public bool Remembered { get; private init; }

    /// <summary>The columns that were taken for want of a name.</summary>
    public IReadOnlyList<int> Guessed { get; init; } = [];

    public IReadOnlyList<string> Warnings { get; init; } = [];

    public IEnumerable<int> Used => new[] { Row, Column, Value, Weight }.Where(index => index >= 0);

    public static string[] Split(string? option) => option?.Split(',', StringSplitOptions.TrimEntries) ?? [];

    /// <summary>
    /// The columns that the options name, or else those that the header and the data leave no doubt about.
    /// </summary>
    public static ColumnChoice Of(Sheet sheet, ReadOptions options, bool idsOnly = false)
    {
        int time = TimeColumn.Of(sheet, options);
        var choice = options.Columns is null ? new ColumnGuess(sheet, options, time).Choose(idsOnly)
            : idsOnly ? Parse(sheet, options) with { Value = -1, Weight = -1 }
            : Parse(sheet, options);
        return choice.Used.Contains(time)
            ? throw new InputException($"Column {sheet.NameOf(time)} of {sheet.Name} cannot be the time as well.")
            : choice with { Time = options.IsTestFile ? -1 : time };
    }

    /// <summary>What the names alone say: those that a model remembers, or else the usual ones.</summary>
    public static ColumnChoice Named(string[] header, ReadOptions options)
    {
        int[] known = [.. options.PreferredColumns?.Select(name => ColumnNames.IndexOf(header, name)) ?? []];
        int value = ColumnNames.Find(header, 2);
        return known switch
        {
            [>= 0, >= 0] when known[0] != known[1] => new(known[0], known[1]) { Remembered = true },
            [>= 0, >= 0, >= 0] when known.Distinct().Count() == 3 =>
                new(known[0], known[1], known[2]) { Remembered = true },
            [>= 0, >= 0, _] when known[0] != known[1] => new(known[0], known[1], known.Contains(value) ? -1 : value),
            _ => new(ColumnNames.Find(header, 0), ColumnNames.Find(header, 1), value),
        };
    }

    private static ColumnChoice Parse(Sheet sheet, ReadOptions options)
    {
        string[] names = Split(options.Columns);
        if (options.IsTestFile && names is [_, _, _, string weight] && sheet.IndexOf(weight) < 0)
            names = names[..^1];
        int[] used = names.Contains("") ? [] : [.. names.Select(name => sheet.Require(name, "ReadOptions.Columns"))];
        if (used.Length is < 2 or > 4 || used.Distinct().Count() < used.Length)
            throw new InputException("ReadOptions.Columns takes different columns: ROW,COLUMN[,VALUE[,WEIGHT]].");
        return new(used[0], used[1], used.Length > 2 ? used[2] : -1, used.Length > 3 ? used[3] : -1)
        {
            Given = true,
            Warnings = OtherLayouts.Of(sheet, used[1]) is { } layout ? [layout] : [],
        };
    }
}
