using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>One record near the top of a file.</summary>
/// <param name="Fields">Its text.</param>
/// <param name="Filled">The number of fields up to the last that is not empty.</param>
/// <param name="Start">Where it starts in the first block.</param>
/// <param name="Line">Its line, counted from 1.</param>
/// <param name="MayBeComment">As <see cref="RecordScanner.MayBeComment"/>.</param>
/// <param name="IsComment">As <see cref="RecordScanner.IsComment"/>.</param>
internal sealed record SampleRow(string[] Fields, int Filled, int Start, int Line, bool MayBeComment, bool IsComment)
{
    public string this[int index] => index < Fields.Length ? Fields[index] : "";
}

/// <summary>The first records of a file under one separator, from which its form is guessed.</summary>
internal sealed class Sample
{
    private const int MostRows = 300, MostFields = 20_000;

    private Sample(Block block, string separator)
    {
        Separator = separator;
        if (block.Part!.Records?.Names is { } names)
            Rows.Add(new([.. names], names.Count, 0, 0, false, false));
        var scanner = new RowCursor(separator);
        scanner.Start(block);
        for (int rows = 0, fields = 0; rows < MostRows && (fields < MostFields || rows < 10) && scanner.NextFilled();)
        {
            // Between spaces, a comment's mark is a field of its own, which would shift the names after it.
            int mark = scanner.IsComment && separator == Dialect.Spaces && scanner.Count > 1 ? 1 : 0;
            // The block may end inside a quoted field, until it is cut again by the right separator.
            if (scanner.Unclosed && Rows.Count > 1)
                break;
            Rows.Add(new(scanner.Strings()[mark..], scanner.Filled - mark, scanner.RowStart, scanner.Line,
                scanner.MayBeComment, scanner.IsComment));
            (rows, fields) = scanner.IsComment ? (rows, fields) : (rows + 1, fields + scanner.Count);
        }
        var widths = Rows.Where(row => !row.IsComment).Select(row => row.Fields.Length).Reverse().ToList();
        Width = widths.Count == 0 ? 0 : widths.CountBy(width => width).MaxBy(width => width.Value).Key;
    }

    public string Separator { get; }

    public List<SampleRow> Rows { get; } = [];

    /// <summary>The most usual number of fields. A tie goes to later rows, since titles come first.</summary>
    public int Width { get; }

    /// <summary>Splits by the given separator, or by Excel's sep= line, or else by the one that fits best.</summary>
    public static Sample Of(Block block, string? separator)
    {
        if (block.Text.StartsWith("sep="u8) && block.Text[4..] is [byte mark, (byte)'\r' or (byte)'\n', ..])
            separator ??= Dialect.Separators.FirstOrDefault(known => known.Length == 1 && known[0] == mark);
        if (separator is not null)
            return new(block, separator);
        var samples = Dialect.Separators.Where(text => block.Text.Contains((byte)text[0]))
            .Select(text => new Sample(block, text)).Where(sample => sample.Width > 1).ToList();
        // Runs of spaces cut at tabs too, and would then go on to cut "Apollo 13" for its number.
        if (samples is [{ Separator: "\t", Width: > 2, CutsAlike: true }, ..])
            samples.RemoveAll(sample => sample.Separator == Dialect.Spaces);
        return samples.MaxBy(sample => sample.Fit()) ?? new(block, ",");
    }

    /// <summary>Whether every row is cut into the same number of fields, and more than one.</summary>
    public bool CutsAlike => Width > 1 && Rows.TrueForAll(row => row.IsComment || row.Fields.Length == Width);

    /// <summary>The most rows in which one column holds a known id.</summary>
    public int MostKnown(Func<string, bool> isId) =>
        Enumerable.Range(0, Width).Select(field => Rows.Count(row => isId(row[field]))).Append(0).Max();

    /// <summary>A separator fits when it cuts rows alike, and more so when numbers or usual names fall out.</summary>
    private double Fit()
    {
        var rows = Rows.Where(row => !row.IsComment).SkipWhile(row => row.Fields.Length != Width).ToList();
        double alike = rows.Average(row => row.Fields.Length == Width ? 1 : row.Fields.Length > 1 ? 0.7 : 0);
        double numbers = rows.TakeLast(20).Average(row => Math.Min(3, row.Fields.Take(10).Count(NumberText.IsNumber)));
        bool named = Rows.Take(3).Any(row => row.Fields.Length == Width && ColumnNames.Known(row.Fields) >= 2);
        double fit = alike + 0.1 * numbers + (numbers > 0 && Width > 2 ? 0.05 : 0) + (named ? 1 : 0);
        // Spaces are part of many ids, and tabs of hardly any.
        return Separator == Dialect.Spaces
            ? fit - 0.02 - rows.Average(row => row.Fields.Take(2).Any(HoldsSeparator) ? 0.4 : 0)
            : fit + (Separator == "\t" && alike == 1 && Width > 2 ? 0.2 : 0);
    }

    private static bool HoldsSeparator(string field) => field.AsSpan().ContainsAny(",;|") && NumberText.IsText(field);
}
