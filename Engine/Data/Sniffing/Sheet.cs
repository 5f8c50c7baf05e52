using System.Globalization;

namespace GpuSaddle.Data;

/// <summary>An open input whose separator, titles and header are known: the start of every reader.</summary>
internal sealed class Sheet : IDisposable
{
    /// <summary>A header is looked for under at most this many lines of titles.</summary>
    private const int MostTitles = 12;

    private readonly TextBlocks _blocks;
    private readonly RecordScanner _cutter;

    private Sheet(Input input, ReadOptions options, TextBlocks blocks, bool isTable)
    {
        (Name, _blocks) = (input.Name, blocks);
        if (!blocks.Fill(First, null))
            throw new InputException($"There are no rows of data in {Name}.");
        var records = First.Part!.Records;
        Separator = Sample.Of(First, records is not null ? "," : options.Separator is { } text ? Dialect.Parse(text) : null).Separator;
        blocks.Recut(First, _cutter = new(Separator));
        var sample = Sample.Of(First, Separator);
        var rows = sample.Rows;

        // A title fills one field, even where a spreadsheet has padded it with separators.
        bool IsTitle(SampleRow row) => row.IsComment || row.MayBeComment && row.Fields.Length != sample.Width
            || sample.Width > 1 && row.Filled == 1 && (row.Fields.Length == 1 || NumberText.IsText(row[0]));
        int top = rows.TakeWhile(IsTitle).Count() is var titles && titles < rows.Count ? titles : rows.TakeWhile(row => row.IsComment).Count();
        int header = records?.Header is true ? 0 : options.Header is false ? -1 : FindHeader(sample, top, options, isTable);
        if (header >= 0)
            (Header, top) = ([.. rows[header].Fields.Select((name, i) => i == 0 && rows[header].MayBeComment ? name.TrimStart('#', '%', ' ') : name)], header + 1);
        Body = [.. rows.Skip(top).Where(row => !row.IsComment)];
        (DataStart, LinesAbove) = top < rows.Count ? (rows[top].Start, rows[top].Line - 1) : (First.Length, 0);
        Titles = header >= 0 ? header : top;
        int usual = Body.Where(row => row.Fields.Length == sample.Width).Select(row => row.Filled).DefaultIfEmpty().Max();
        Width = Header is null ? usual : Math.Max(rows[header].Filled, Math.Min(Header.Length, usual));
    }

    public string Name { get; }

    public string Separator { get; }

    /// <summary>The first block, which is already read.</summary>
    public Block First { get; } = new();

    public string[]? Header { get; }

    /// <summary>The first rows of data.</summary>
    public IReadOnlyList<SampleRow> Body { get; }

    public int Width { get; }

    /// <summary>Where the data starts in the first block.</summary>
    public int DataStart { get; }

    public int LinesAbove { get; }

    public int Titles { get; }

    public SourceSummary Summary =>
        new(Name, First.Part!.Format + (_blocks.PartCount > 1 ? $" in {_blocks.PartCount} parts" : ""))
        {
            Separator = First.Part.Records is null ? Separator : null,
            HasHeader = Header is not null,
            OtherLines = Titles,
        };

    public static Sheet Open(Input input, ReadOptions options, bool isTable = false)
    {
        var blocks = new TextBlocks(input.Parts(options.Encoding));
        try
        {
            return new(input, options, blocks, isTable);
        }
        catch
        {
            blocks.Dispose();
            throw;
        }
    }

    /// <summary>Reads a block after the first.</summary>
    public bool Fill(Block block) => _blocks.Fill(block, _cutter);

    public IEnumerable<string> Column(int index) => Body.Select(row => row[index]);

    /// <summary>Whether most of what a column holds is numbers.</summary>
    public bool IsNumeric(int index) => IsNumeric(Column(index));

    public string NameOf(int index) => Header?.ElementAtOrDefault(index) is { Length: > 0 } name
        ? Wording.Quote(name)[1..^1]
        : (index + 1).ToString(CultureInfo.InvariantCulture);

    public void Dispose() => _blocks.Dispose();

    private static bool IsNumeric(IEnumerable<string> fields) =>
        fields.Take(40).Sum(field => NumberText.IsNumber(field) ? 1 : NumberText.IsText(field) ? -1 : 0) > 0;

    /// <summary>The index of the header among the sample's rows, or −1. Whatever stands above it is a title.</summary>
    private static int FindHeader(Sample sample, int top, ReadOptions options, bool isTable)
    {
        var rows = sample.Rows;
        string[] asked = [.. ColumnChoice.Split(options.Columns).Where(name => !name.All(char.IsAsciiDigit)).Select(ColumnNames.Key)];
        bool IsNamed(SampleRow row) => asked.Length > 0
            ? asked.All(row.Fields.Select(ColumnNames.Key).Contains)
            : ColumnNames.Known(row.Fields) >= Math.Min(2, sample.Width) && !row.Fields.Any(NumberText.IsNumber);

        // numpy.savetxt writes its header as a comment.
        if (top > 0 && rows[top - 1].Fields.Length == sample.Width && rows[top - 1][0].Any(char.IsLetter) && IsNamed(rows[top - 1])
            && !(top < rows.Count && IsNamed(rows[top])))
        {
            return top - 1;
        }
        for (int at = top; at < Math.Min(rows.Count, top + MostTitles); at++)
        {
            bool full = rows[at].Fields.Length == sample.Width && rows[at].Filled >= Math.Min(sample.Width, isTable ? 1 : 3);
            if (IsNamed(rows[at]) && (rows[at].Fields.Length <= sample.Width || at + 1 == rows.Count || !IsNamed(rows[at + 1]))
                || (full || isTable && rows[at].Fields.Length == sample.Width - 1) && StandsOut(rows[at], rows[(at + 1)..], isTable))
            {
                return at;
            }
            if (full && rows[at].Fields.Any(NumberText.IsNumber))
                break;
        }
        return options.Header is true && top < rows.Count ? top : -1;
    }

    /// <summary>Whether a row is unlike those below: it has names wherever they have numbers, and no id like theirs.</summary>
    private static bool StandsOut(SampleRow row, List<SampleRow> below, bool isTable)
    {
        int[] numeric = [.. Enumerable.Range(0, row.Fields.Length).Where(i => IsNumeric(below.Select(other => other[i])))];
        // pandas numbers the columns that have no names, and leaves the corner above its index empty.
        bool corner = row[0] == "" && below.Count > 0 && below.All(other => other[0] != "");
        var names = row.Fields.Skip(corner ? 1 : 0);
        if (row.Filled > (isTable ? 2 : 3) && names.Select((name, i) => name == i.ToString(CultureInfo.InvariantCulture)).All(same => same))
            return true;
        if (isTable && corner && below.All(other => NumberText.IsText(other[0])))
            return true;
        if (isTable)
            return numeric.Count(i => NumberText.IsText(row[i])) is var texts && (2 * texts > numeric.Length || IsYears(row, below));
        static string Shape(string id) => id.Any(char.IsAsciiDigit) ? string.Concat(id.Where(c => !char.IsAsciiDigit(c))) + "0" : id;
        return numeric.Any(i => NumberText.IsText(row[i])) && !numeric.Any(i => NumberText.IsNumber(row[i]))
            && !Enumerable.Range(0, 2).Any(i => below.Any(other => Shape(other[i]) == Shape(row[i])));
    }

    /// <summary>A table's columns may be named by numbers that rise in even steps, such as years or wavelengths.</summary>
    private static bool IsYears(SampleRow row, List<SampleRow> below)
    {
        static bool Rises(SampleRow row)
        {
            double[] numbers = [.. row.Fields.Skip(1).Select(field => NumberText.Parse(field, null, out double x) == NumberKind.Finite ? x : double.NaN)];
            return numbers is [>= 100, _, _, ..] && numbers[1] > numbers[0] && numbers.Zip(numbers[1..], (a, b) => b - a).All(step => step == numbers[1] - numbers[0]);
        }
        return Rises(row) && !below.Any(Rises);
    }
}
