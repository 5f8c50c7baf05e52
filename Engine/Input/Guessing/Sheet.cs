using System.Globalization;

namespace GpuSaddle.Inputs;

/// <summary>An open input whose separator, titles and header are known: the start of every reader.</summary>
internal sealed class Sheet : IDisposable
{
    private readonly TextBlocks _blocks;
    private readonly RecordScanner _cutter;
    private readonly Selection _selection;
    private readonly string?[] _warnings;

    private Sheet(DataSource input, Selection selection, TextBlocks blocks, Func<string, bool>? isId)
    {
        (Name, _blocks, _selection) = (input.Name, blocks, selection);
        var (options, isTable) = (selection.Options, selection.IsWhole);
        if (!blocks.Fill(First, null))
            throw new InputException($"There are no rows of data in {Name}.");
        var records = First.Part!.Records;
        RefuseIdleOptions(options, records);
        string? given = records is not null ? "," : options.Separator is { } text ? Dialect.Parse(text) : null;
        // Under tabs, a list of ids such as "Last River" or "Matrix, The" is left whole.
        Separator = given is null && isId is not null && ListsIds(isId) ? "\t" : Sample.Of(First, given).Separator;
        blocks.Recut(First, _cutter = new(Separator));
        var sample = Sample.Of(First, Separator);
        var rows = sample.Rows;

        int top = CountTitles(sample);
        int header = rows.Count == 0 ? -1 : records?.Header is true ? 0
            : options.Header is false ? -1 : new HeaderSearch(sample, options, isTable, First.Part).Find(top);
        if (header >= 0)
            (Header, top) = (NamesIn(rows[header]), header + 1);
        Body = [.. rows.Skip(top).Where(row => !row.IsComment)];
        (DataStart, LinesAbove) = top < rows.Count ? (rows[top].Start, rows[top].Line - 1) : (First.Length, 0);
        Titles = header >= 0 ? header : top;
        // R leaves its row names out of the header. Under commas, a field too many may be a decimal comma instead.
        int unnamed = Header is not null && (isTable || Separator != ",") && Body.Count > 0
            && Body.All(row => row.Filled == Header.Length + 1) && Column(0).Distinct().Count() == Body.Count ? 1 : 0;
        Header = unnamed == 0 ? Header : ["", .. Header!];
        int usual = Body.Where(row => row.Fields.Length == sample.Width).Select(row => row.Filled).Append(0).Max();
        Width = Header is null ? usual : Math.Max(rows[header].Filled + unnamed, Math.Min(Header.Length, usual));
        LastTitle = top > 0 && header < 0 ? rows[top - 1].Fields : null;

        var partition = First.Part.Partition;
        OwnWidth = Width;
        _warnings =
        [
            records?.OtherSheets, input.IsFolder ? Folder.Warning(Name) : null,
            isTable && partition.Count > 0 ? $"The names of the folders in {Name} are not read as columns." : null,
        ];
        if (isTable || partition.Count == 0)
            return;
        (PartitionKeys, First.FirstKey) = ([.. partition.Select(level => level.Key)], OwnWidth);
        string[] values = [.. partition.Select(level => TextEncodings.Decode(level.Value))];
        string[] Own(SampleRow row) => [.. Enumerable.Range(0, OwnWidth).Select(field => row[field])];
        Body = [.. Body.Select(row => row with { Fields = [.. Own(row), .. values] })];
        Header = Header is null ? null : [.. Header[..Width], .. PartitionKeys];
        Width += partition.Count;
    }

    public string Name { get; }

    public string Separator { get; }

    /// <summary>False for a workbook or Parquet, whose separator is only ours and means nothing to the user.</summary>
    public bool IsText => First.Part!.Records is null;

    /// <summary>The first block, which is already read.</summary>
    public Block First { get; } = new();

    public string[]? Header { get; }

    /// <summary>The first rows of data.</summary>
    public IReadOnlyList<SampleRow> Body { get; }

    public int Width { get; }

    /// <summary>The columns of the files themselves, which <see cref="PartitionKeys"/> follow.</summary>
    public int OwnWidth { get; }

    public string[] PartitionKeys { get; } = [];

    /// <summary>The line just above the data, where that is no header.</summary>
    public string[]? LastTitle { get; }

    /// <summary>A space and a sentence on what to try when no data is found, or nothing.</summary>
    public string Hint => IsText ? " If its separator is unusual, give ReadOptions.Separator." : OtherSheets;

    /// <summary>The same when a column is not found, which a workbook may have on another sheet.</summary>
    public string OtherSheets => $" {First.Part!.Records?.OtherSheets}".TrimEnd();

    public int MostFields => Body.Select(row => row.Fields.Length).Append(Width).Max();

    /// <summary>Where the data starts in the first block.</summary>
    public int DataStart { get; }

    public int LinesAbove { get; }

    public int Titles { get; }

    public SourceSummary Summary =>
        new(Name, First.Part!.Format + (_blocks.PartCount > 1 ? $" in {_blocks.PartCount} parts" : ""))
        {
            Separator = IsText && MostFields > 1 ? Separator : null,
            HasHeader = Header is not null,
            OtherLines = Titles,
            Warnings = [.. _warnings.OfType<string>(), .. _blocks.Warnings],
        };

    public static Sheet Open(
        DataSource input, ReadOptions options, bool isTable = false, Func<string, bool>? isId = null) =>
        Open(input, new Selection(options, isTable ? Extent.WholeTable : Extent.Cells), isId);

    public static Sheet Open(DataSource input, Selection selection, Func<string, bool>? isId = null)
    {
        var blocks = new TextBlocks(input.Parts(selection));
        try
        {
            return new(input, selection, blocks, isId);
        }
        catch
        {
            blocks.Dispose();
            throw;
        }
    }

    /// <summary>Reads a block after the first.</summary>
    public bool Fill(Block block)
    {
        block.FirstKey = First.FirstKey;
        return _blocks.Fill(block, _cutter);
    }

    /// <summary>Lets the later blocks leave all other columns empty.</summary>
    public void Narrow(ColumnChoice choice) => _selection.Narrow([.. choice.Used, choice.Time]);

    public IEnumerable<string> Column(int index) => Body.Select(row => row[index]);

    /// <summary>Whether most of what a column holds is numbers.</summary>
    public bool IsNumeric(int index) => NumberText.AreMost(Column(index));

    public string NameOf(int index) => Header?.ElementAtOrDefault(index) is { Length: > 0 } name
        ? Wording.Plain(name)
        : (index + 1).ToString(CultureInfo.InvariantCulture);

    /// <summary>The column with this name, or at this position from 1; −1 if there is none.</summary>
    public int IndexOf(string name)
    {
        if (int.TryParse(name, NumberStyles.None, CultureInfo.InvariantCulture, out int position))
            return position <= MostFields ? position - 1 : -1;
        return Header is not null ? ColumnNames.IndexOf(Header, name)
            : ColumnNames.IndexOf(PartitionKeys, name) is >= 0 and var key ? OwnWidth + key : -1;
    }

    /// <summary>The column that an option names, which must be there.</summary>
    public int Require(string name, string option) => name != "" && IndexOf(name) is >= 0 and var index ? index
        : throw new InputException((name != "" && name.All(char.IsAsciiDigit)
            ? $"{option} asks for column {name}, but {Name} has columns 1 to {MostFields}."
            : $"{Name} has no column named {Wording.Quote(name)}. " + (Header is { } header
                ? $"It has {string.Join(", ", header.Take(12).Select(Wording.Quote))}."
                : "It has no header, so give positions, counted from 1.")) + OtherSheets);

    /// <summary>What ends a warning that says how a column was taken.</summary>
    public static string IfNot => "Give ReadOptions.Columns if not.";

    /// <summary>The option that names these columns, fit to paste.</summary>
    public string Option(params int[] columns) => "ReadOptions.Columns = \"" + string.Join(',', columns.Select(i =>
        NameOf(i) is var name && name.All(c => char.IsAsciiLetterOrDigit(c) || c == '_') && IndexOf(name) == i
            ? name
            : (i + 1).ToString(CultureInfo.InvariantCulture))) + '"';

    /// <summary>A refusal to guess, which shows the first rows and asks for the columns.</summary>
    public InputException Doubt(string reason, string? example = null)
    {
        const int Rows = 3, Fields = 12;
        static string Show(string[] row) => string.Join(", ", row.Take(Fields).Select(Wording.Plain));
        var rows = Body.Select(row => row.Fields).Prepend(Header).OfType<string[]>().Take(Rows).Select(Show);
        return new($"{reason} Its first rows are [{string.Join("] [", rows)}]. "
            + "Give ReadOptions.Columns = \"ROW,COLUMN[,VALUE]\", by name or by position from 1"
            + $"{(example is null ? "" : $", such as {example}")}.{OtherSheets}");
    }

    public void Dispose() => _blocks.Dispose();

    /// <summary>A test file shares the options of the training data, which may be in another format.</summary>
    private void RefuseIdleOptions(ReadOptions options, Records? records)
    {
        if (options is { Sheet: not null, IsTestFile: false } && records is not { IsWorkbook: true })
            throw new InputException($"ReadOptions.Sheet goes only with a workbook, which {Name} is not.");
        if (options is { Quotes: not null, IsTestFile: false } && records is not null)
            throw new InputException($"ReadOptions.Quotes goes only with delimited text, which {Name} is not.");
    }

    /// <summary>Whether at least half of the first lines are each a known id and nothing else.</summary>
    private bool ListsIds(Func<string, bool> isId) => Sample.Of(First, "\t") is { Width: 1, Rows: var lines }
        && 2 * lines.Count(line => isId(line[0])) >= lines.Count;

    /// <summary>The number of leading rows that fill one field, even if a spreadsheet has padded them.</summary>
    private static int CountTitles(Sample sample)
    {
        int titles = sample.Rows.TakeWhile(row => row.IsComment || row.MayBeComment && row.Fields.Length != sample.Width
            || sample.Width > 1 && row.Filled == 1 && (row.Fields.Length == 1 || NumberText.IsText(row[0]))).Count();
        return titles < sample.Rows.Count ? titles : sample.Rows.TakeWhile(row => row.IsComment).Count();
    }

    private static string[] NamesIn(SampleRow row) =>
        row.MayBeComment ? [row[0].TrimStart('#', '%', ' '), .. row.Fields[1..]] : row.Fields;
}
