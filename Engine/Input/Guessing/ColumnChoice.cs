namespace GpuSaddle.Input;

/// <summary>Which fields hold what, counted from 0; −1 for what a file does not have.</summary>
internal sealed record ColumnChoice(int Row, int Column, int Value = -1, int Weight = -1)
{
    /// <summary>The column of times, or those of the year, the month and so on; or none.</summary>
    public int[] Time { get; init; } = [];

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
}
