using System.Globalization;
using System.Text;

namespace GpuSaddle.Data;

/// <summary>
/// A table of numbers with gaps, under an optional header and beside optional row labels. It keeps its text, so that it
/// can be written back as typed with only the gaps changed. Rows and columns count the numbers only.
/// </summary>
internal sealed class Table
{
    private const int BytesPerCell = 32;

    private readonly List<double[]> _rows = [];
    private readonly List<string> _rowLabels = [];

    /// <summary>Each block's text, and the gaps in it in order.</summary>
    private readonly List<(byte[] Text, List<Gap> Gaps)> _blocks = [];

    private readonly string _separator;
    private readonly bool? _decimalComma;
    private readonly int _firstNumber;

    private Table(Sheet sheet, ReadOptions options)
    {
        if (sheet.First.Part!.Records is { IsSparse: true })
            throw new InputException($"{sheet.Name} lists cells, and is not a table. Use 'gpusaddle fit' for it.");
        int width = sheet.Body.Select(row => sheet.Header is null ? row.Fields.Length : row.Filled).Append(sheet.Width).Max();
        // R leaves the header without a name for the row labels.
        bool unnamed = sheet.Header?.Length == width - 1 && sheet.Body.All(row => row.Fields.Length == width);
        string[]? header = unnamed ? ["", .. sheet.Header!] : sheet.Header;
        width = header is null || unnamed ? width : sheet.Width;
        _firstNumber = options.RowLabels ?? HasLabels(sheet, header) ? 1 : 0;
        _separator = sheet.Separator;
        Columns = width - _firstNumber;
        if (Columns < 1)
            throw new InputException($"{sheet.Name} has no columns of numbers. If its separator is unusual, give --separator.");
        _decimalComma = options.DecimalComma ?? NumberText.StyleOf(sheet.Body.SelectMany(row => row.Fields.Skip(_firstNumber)));
        ColumnLabels = [.. Enumerable.Range(_firstNumber, Columns).Select(j => header?[j] is { Length: > 0 } name ? name : Position(j))];

        long lines = sheet.LinesAbove;
        var record = new RecordScanner(_separator);
        for (bool isFirst = true; isFirst || sheet.Fill(sheet.First); isFirst = false)
        {
            if (!isFirst && sheet.First.StartsPart)
                throw new InputException($"{sheet.Name} holds several files, but a table must be one.");
            record.Start(sheet.First, isFirst ? sheet.DataStart : 0);
            ReadBlock(sheet.First, record, lines);
            lines += record.LinesRead;
        }
        if (_rows.All(row => row.All(double.IsNaN)))
            throw new InputException($"There are no numbers in {sheet.Name}.");
        Source = sheet.Summary with { RowsRead = Rows };
    }

    public int Rows => _rows.Count;

    public int Columns { get; }

    /// <summary>Whether the first column holds labels.</summary>
    public bool HasRowLabels => _firstNumber > 0;

    /// <summary>The labels, or else positions from 1. They need not be distinct.</summary>
    public IReadOnlyList<string> RowLabels => _rowLabels;

    /// <summary>The header's names, or else positions in the file from 1. They need not be distinct.</summary>
    public IReadOnlyList<string> ColumnLabels { get; }

    public SourceSummary Source { get; }

    /// <summary>The cell's number, or NaN for a gap.</summary>
    public double this[int row, int column] => _rows[row][column];

    public static Table Read(Input input, ReadOptions? options = null)
    {
        options ??= new();
        using var sheet = Sheet.Open(input, options, isTable: true);
        return new(sheet, options);
    }

    /// <summary>Writes the text as it came, with fill(row, column) in each gap. The stream is left open.</summary>
    public void Write(Stream stream, Func<int, int, double> fill)
    {
        using var output = new BufferedStream(new LentStream(stream), 1 << 16);
        foreach (var (text, gaps) in _blocks)
        {
            int written = 0;
            foreach (var gap in gaps)
            {
                string number = fill(gap.Row, gap.Column).ToString(CultureInfo.InvariantCulture);
                number = _decimalComma is true ? number.Replace('.', ',') : number;
                bool needsQuotes = number.Contains(_separator, StringComparison.Ordinal) && text.ElementAtOrDefault(gap.Start - 1) != '"';
                output.Write(text.AsSpan(written..gap.Start));
                output.Write(Encoding.UTF8.GetBytes((gap.IsAppended ? _separator : "") + (needsQuotes || gap.IsAppended && number.Contains(_separator, StringComparison.Ordinal) ? $"\"{number}\"" : number)));
                written = gap.End;
            }
            output.Write(text.AsSpan(written));
        }
    }

    private static string Position(int index) => (index + 1).ToString(CultureInfo.InvariantCulture);

    private static bool HasLabels(Sheet sheet, string[]? header) =>
        !sheet.IsNumeric(0) && sheet.Column(0).Any(NumberText.IsText)
        || header is [var name, _, ..] && (ColumnNames.IsIndex(name) || ColumnNames.Find([name], 0) == 0)
            && !sheet.Column(0).Contains("");

    private void ReadBlock(Block block, RecordScanner record, long linesBefore)
    {
        List<Gap> gaps = [];
        int width = Columns + _firstNumber;
        InputException Error(string fault) => new($"{block.Part!.Place(linesBefore + record.Line)} {fault}.");
        while (record.Next())
        {
            // A line of separators is a row of gaps, unless there should be a label on it.
            if (record.IsComment || record.Filled == 0 && (record.Count == 1 || HasRowLabels))
                continue;
            if (record.Unclosed)
                throw Error("opens a quote that is never closed");
            if (record.Filled > width || record.Count < width && _separator == Dialect.Spaces)
                throw Error($"has {record.Filled} fields where {width} are expected");
            HostMemory.Require((Rows + 1L) * Columns * BytesPerCell, "Holding the table");
            Limits.CheckEntries((Rows + 1L) * Columns, "The table");
            double[] numbers = new double[Columns];
            int lineEnd = record.RecordStart + block.Text[record.RecordStart..record.Position].TrimEnd("\r\n"u8).Length;
            for (int column = 0, field = _firstNumber; column < Columns; column++, field++)
            {
                var kind = NumberText.Parse(record[field], _decimalComma, out numbers[column]);
                if (kind.IsFault())
                    throw Error($"in column {Wording.Quote(ColumnLabels[column])} {NumberText.Fault(kind, record.String(field))}");
                if (kind == NumberKind.Finite)
                    continue;
                var range = field < record.Count ? record.RangeOf(field) : lineEnd..lineEnd;
                gaps.Add(new(Rows, column, range.Start.Value, range.End.Value, IsAppended: field >= record.Count));
            }
            _rowLabels.Add(HasRowLabels ? record.String(0) : Position(Rows));
            _rows.Add(numbers);
        }
        _blocks.Add((block.Text.ToArray(), gaps));
    }

    /// <summary>The text to replace for one cell. A short line's cells are appended, each after a separator.</summary>
    private readonly record struct Gap(int Row, int Column, int Start, int End, bool IsAppended);
}
