using GpuSaddle.Data;

namespace GpuSaddle.Input;

/// <summary>An open input whose separator, titles and header are known: the start of every reader.</summary>
internal sealed partial class Sheet : IDisposable
{
    private readonly BlockReader _blocks;
    private readonly RecordScanner _cutter;
    private readonly Selection _selection;
    private readonly string?[] _warnings;

    private Sheet(DataSource input, Selection selection, BlockReader blocks, Func<string, bool>? isId)
    {
        (Name, _blocks, _selection) = (input.Name, blocks, selection);
        var (options, isTable) = (selection.Options, selection.IsWhole);
        if (!blocks.Fill(First, null) && isId is null)
            throw new InputException($"There are no rows of data in {Name}.");
        var records = First.Part!.Records;
        RefuseIdleOptions(options, records);
        Separator = records is not null ? "," : options.Separator is { } text ? Dialect.Parse(text)
            : FindSeparator(isId);
        _cutter = new(Separator);
        if (IsText && First.Length > 0)
            blocks.Recut(First, _cutter);
        var sample = Sample.Of(First, Separator);
        var rows = sample.Rows;

        int top = CountTitles(sample);
        var search = new HeaderSearch(sample, options, selection.Purpose, First.Part);
        int header = rows.Count == 0 ? -1 : records?.Names is not null ? 0
            : options.Header is false ? -1 : search.Find(top, isId);
        int further = header < 0 ? 0 : search.FurtherRows(header);
        if (header >= 0)
            (Header, top) = (NamesIn(rows[header]), header + 1 + further);
        Body = [.. rows.Skip(top).Where(row => !row.IsComment)];
        (DataStart, LinesAbove) = top < rows.Count ? (rows[top].Start, rows[top].Line - 1) : (First.Length, 0);
        Titles = header >= 0 ? header + further : top;
        // R leaves its row names out of the header. Under commas, a field too many may be a decimal comma instead.
        int unnamed = Header is not null && (isTable || Separator != ",") && Body.Count > 0
            && Body.All(row => row.Filled == Header.Length + 1) && Column(0).Distinct().Count() == Body.Count ? 1 : 0;
        Header = unnamed == 0 ? Header : ["", .. Header!];
        int usual = Body.Where(row => row.Fields.Length == sample.Width).Select(row => row.Filled).Append(0).Max();
        Width = Header is null ? usual : Math.Max(rows[header].Filled + unnamed, Math.Min(Header.Length, usual));
        LastTitle = top > 0 && header < 0 ? rows[top - 1].Fields : null;

        var partition = First.Part.Partition;
        OwnWidth = Width;
        if (Header is not null && selection.Header is null)
            selection.Place(Header);
        _warnings =
        [
            further == 0 ? null : $"Took {Wording.Count(further, "row")} of words under the header of {Name} for more "
                + $"of it, such as units. If the words mark gaps, name them with {Settings.Missing()}.",
            records?.Warning, input.IsFolder ? Folder.Warning(Name) : null,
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
    public string Hint => IsText ? $" If its separator is unusual, give {Settings.Separator()}." : OtherSheets;

    /// <summary>The same when a column is not found, which a workbook may have on another sheet.</summary>
    public string OtherSheets => $" {First.Part!.Records?.Warning}".TrimEnd();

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
            Header = Header ?? [],
            OtherLines = Titles,
            Warnings = [.. _warnings.OfType<string>(), .. _blocks.Warnings],
        };

    private string[] HeaderKeys => field ??= [.. Header?.SkipLast(PartitionKeys.Length).Select(ColumnNames.Key) ?? []];

    /// <summary>
    /// <paramref name="isId"/> knows ids that a line may consist of, which are then left whole.
    /// Such a list may be empty.
    /// </summary>
    public static Sheet Open(DataSource input, ReadOptions options, Purpose purpose, Func<string, bool>? isId = null)
    {
        ArgumentNullException.ThrowIfNull(input);
        var selection = new Selection(options, purpose);
        var blocks = new BlockReader(new Unpacker(input, options).Parts(), selection);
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

    /// <summary>The blocks in turn. Unless they are kept, each takes the place of the one before.</summary>
    public IEnumerable<Block> Blocks(bool areKept = false)
    {
        yield return First;
        for (Block block; Fill(block = areKept ? new() : First);)
            yield return block;
    }

    /// <summary>Moves a cursor to each row of data in these blocks, blank ones too.</summary>
    public IEnumerable<RowCursor> Rows(RowCursor row, IEnumerable<Block> blocks)
    {
        foreach (var (index, block) in blocks.Index())
        {
            row.LinesBefore = index == 0 ? LinesAbove : block.StartsPart ? 0 : row.LinesBefore + row.LinesRead;
            for (row.Start(block, index == 0 ? DataStart : 0); row.Next();)
                yield return row;
        }
    }

    /// <summary>Whether a row is the header again, as in part files and in files that were joined with cat.</summary>
    public bool IsHeader(RowCursor row) => HeaderKeys is [var first, ..] && row.Count == HeaderKeys.Length
        && ColumnNames.Key(row.String(0)) == first && row.Strings().Select(ColumnNames.Key).SequenceEqual(HeaderKeys);

    /// <summary>What is wrong with a part's first row, if it names these columns but not as the header does.</summary>
    public string? OtherHeader(RowCursor row, IEnumerable<int> fields) =>
        HeaderKeys.Length > 0 && row.Block.Part!.Records?.Names is null && !IsHeader(row)
        && row.Strings().Select(ColumnNames.Key).ToArray() is var keys
        && fields.All(field =>
            field >= HeaderKeys.Length || HeaderKeys[field] != "" && keys.Contains(HeaderKeys[field]))
            ? "is a header unlike that of the first part. The parts must have the same columns in one order"
            : null;

    /// <summary>Lets the later blocks leave all other columns empty.</summary>
    public void Narrow(IEnumerable<int> used) => _selection.Narrow(used);

    public void Dispose() => _blocks.Dispose();

    /// <summary>A test file shares the options of the training data, which may be in another format.</summary>
    private void RefuseIdleOptions(ReadOptions options, RecordReader? records)
    {
        if (options is { Sheet: not null, IsTestFile: false } && records is not { HasSheets: true })
            throw new InputException($"{Settings.Sheet()} goes only with a workbook, which {Name} is not.");
        if (options is { Quotes: not null, IsTestFile: false } && records is not null)
            throw new InputException($"{Settings.Quotes()} goes only with delimited text, which {Name} is not.");
    }

    private string FindSeparator(Func<string, bool>? isId)
    {
        var guess = Sample.Of(First, null);
        if (isId is not null)
        {
            // Under tabs, ids such as "Last River" or "Matrix, The" are left whole.
            var lines = Sample.Of(First, "\t");
            bool isList = _selection is { Purpose: Purpose.IdList, Options.Columns: null };
            var best = Dialect.Separators.Select(separator => Sample.Of(First, separator)).Prepend(guess)
                .Where(sample => sample.Width > 1).MaxBy(sample => sample.MostKnown(isId)) ?? guess;
            bool isCut = best.MostKnown(isId) > lines.MostKnown(isId)
                || best is { CutsAlike: true, Separator: not Dialect.Spaces }
                    && ColumnNames.Known(best.Rows[0].Fields) > 0;
            if (lines.Width == 1 && (2 * lines.MostKnown(isId) >= lines.Rows.Count || isList && !isCut))
                return "\t";
            return isList ? best.Separator : guess.Separator;
        }
        if (_selection.Purpose != Purpose.SideTable)
            return guess.Separator;
        // Lists in the fields mislead the guess, but do not cut every line alike, the header too.
        return Dialect.Separators.Prepend(guess.Separator).Where(separator => separator != Dialect.Spaces)
            .FirstOrDefault(separator => Sample.Of(First, separator).CutsAlike, guess.Separator);
    }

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
